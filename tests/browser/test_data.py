"""From a visitor's own files to a correction."""

import numpy as np
import pandas as pd
import pytest

SAMPLES = [
    f"{subject}_{lab}"
    for lab in ("east", "west")
    for subject in ("007", "p2", "p3", "p4", "p5", "p6")
]


@pytest.fixture
def files(tmp_path):
    """Simulated counts in which the lab hides the tissue, and their sample sheet."""
    rng = np.random.default_rng(0)
    tissue, lab = np.tile([0, 1], 6), np.repeat([0, 1], 6)
    effect = rng.normal(0, 0.4, 200) * (np.arange(200) >= 30)
    level = 7 + np.outer(effect, tissue) + np.outer(rng.normal(0, 1, 200), lab)
    counts = pd.DataFrame(rng.poisson(np.exp(level)), [f"G{i}" for i in range(200)], SAMPLES)
    counts.to_csv(tmp_path / "counts.csv", sep=";", index_label="Gene", encoding="utf-8-sig")
    sheet = pd.DataFrame({"tissue": np.array(["liver", "lung"])[tissue], "Sample": SAMPLES})
    sheet.sample(frac=1, random_state=1).to_excel(tmp_path / "samples.xlsx", index=False)
    return tmp_path


def first_value(visitor):
    return visitor.page.get_by_test_id("glide-cell-1-0").first.text_content()


def test_the_nanostring_study_gives_its_known_errors(visit, shared):
    folder = shared / "studies/nanostring_ibd"
    visitor = visit("data")
    visitor.upload("Expression table", folder / "expression.csv.gz")
    visitor.upload("Sample sheet", folder / "samples.csv")
    visitor.upload("Control genes", folder / "controls.txt")
    assert "959 of 959 samples matched" in visitor.text()
    assert visitor.text().count("proposed\n") == 3
    visitor.select("Transform", "log2")  # the known errors are those of unscaled counts
    offset = visitor.widget("Offset").get_by_role("spinbutton")
    offset.fill("0")
    offset.press("Enter")
    visitor.settle()
    visitor.click("Open in Explore")
    visitor.select("Method", "Replicate-based")
    visitor.page.get_by_test_id("stPopoverButton").filter(has_text="More").click()
    visitor.page.get_by_text("All genes as controls", exact=True).click()  # use the listed ones
    visitor.settle()
    visitor.page.keyboard.press("Escape")
    visitor.slide("Factors k", "10")
    assert visitor.metric("Clustering error before") == "0.97"
    assert visitor.metric("Clustering error after") == "0.31"


def test_from_untidy_files_through_pasted_controls_and_pairs(visit, files):
    visitor = visit("data")
    visitor.upload("Expression table", files / "counts.csv")
    visitor.upload("Sample sheet", files / "samples.xlsx")
    visitor.click("Open and pick controls")
    pasted = visitor.widget("Paste gene ids").get_by_role("textbox")
    pasted.fill(", ".join(f"g{i}" for i in range(30)))
    pasted.blur()
    visitor.page.get_by_text("30 genes matched").wait_for()
    visitor.settle()
    visitor.click("Use as controls")
    visitor.page.get_by_role("button", name="Clear the controls").wait_for()
    visitor.settle()
    assert visitor.metric("Control genes") == "30"
    visitor.page.get_by_role("tab", name="Replicates", exact=True).click()
    visitor.settle()
    visitor.click("Pairs", "radio")
    for subject in ("007", "p2"):
        visitor.select("Sample", f"{subject}_east")
        visitor.select("Its replicate", f"{subject}_west")
        visitor.click("Add the pair")
    visitor.go("Explore")
    visitor.select("Method", "Replicate-based")
    assert "After: Replicate-based" in visitor.text()
    assert visitor.metric("Clustering error before") == "1.00"
    assert visitor.metric("Clustering error after") == "0.00"


def test_a_failed_upload_keeps_the_study_and_an_edited_file_is_read_anew(visit, tmp_path):
    path, visitor = tmp_path / "mine.csv", visit("data")
    text = "gene,a_x,b_x,c_y,d_y\nA,{},2,3,4\nB,5,6.5,7,9\nC,2,1,4,3\n"
    path.write_text(text.format(1.25))
    visitor.upload("Expression table", path)
    visitor.page.get_by_text("No sample sheet? Make one here").click()
    visitor.click("Split into columns")
    visitor.select("Label", "part 2")
    visitor.click("Open in Explore")

    visitor.go("Data")
    visitor.click("Your files", "tab")
    path.write_text(text.format("**low**"))
    visitor.upload("Expression table", path)
    assert "'**low**' in row 2 ('A'), column 'a_x', is not a number" in visitor.text()
    visitor.click("Current study", "tab")
    assert first_value(visitor) == "1.25"

    visitor.click("Your files", "tab")
    path.write_text(text.format(8.75))
    visitor.upload("Expression table", path)
    visitor.click("Open in Explore")
    assert visitor.metric("Clustering error before")
    visitor.go("Data")
    assert first_value(visitor) == "8.75"
    assert "mine" not in visit("data").text()
