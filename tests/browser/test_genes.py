import numpy as np
import pandas as pd

from benchmarks.driver import serve
from ruvcore import SupervisedRUV2

MANIFEST = """
expression = "expression.csv"
samples = "samples.csv"
controls = "controls.txt"
scale = "log"
label = "label"
replicates = ["pair"]
"""


def test_the_table_its_download_and_the_choices(visit, reference, tmp_path):
    folder = tmp_path / "own"
    folder.mkdir()
    Y = reference.Y.rename(columns={"g150": "=SUM(A1)"})
    Y.T.to_csv(folder / "expression.csv")
    reference.samples.assign(age=np.arange(24) // 2 * 1.5).to_csv(folder / "samples.csv")
    (folder / "controls.txt").write_text("\n".join(reference.controls))
    (folder / "study.toml").write_text(MANIFEST)
    means = Y.groupby(reference.samples["pair"]).mean()
    label = reference.samples.groupby("pair")["label"].first()
    expected = SupervisedRUV2(reference.controls, 2, True).fit(means, label).table_

    with serve(env={"RUVCORE_STUDIES": str(folder)}) as server:
        visitor = visit("genes?study=own", url=server.url)
        visitor.slide("Hidden factors k", "2")
        assert visitor.metric("Genes found") == str((expected["p_adjusted"] < 0.05).sum())
        with visitor.page.expect_download() as download:
            visitor.click("Download all genes")
        saved = pd.read_csv(download.value.path(), index_col="gene")
        assert saved["p"].is_monotonic_increasing
        expected = expected.rename(index={"=SUM(A1)": "'=SUM(A1)"})
        np.testing.assert_allclose(saved["p"], expected["p"][saved.index])

        assert "24 samples gave 12 independent ones" in visitor.text()

        point = visitor.page.locator(".st-key-volcano .trace").nth(1).locator(".point").first
        point.hover(force=True)
        hover = visitor.page.locator(".st-key-volcano .hovertext")
        gene = hover.text_content()
        assert f"{gene}: log2 fold" not in visitor.text()
        visitor.page.mouse.down()
        visitor.page.mouse.up()
        visitor.settle()
        assert f"{gene}: log2 fold" in visitor.text()

        visitor.select("Column to test", "age")
        assert "the change for each unit of age" in visitor.text()
        visitor.page.get_by_text("Method", exact=True).click()
        visitor.settle()
        visitor.select("Estimator", "Random")
        assert "has no p-values" in visitor.text()
        assert "Genes found" not in visitor.text()
