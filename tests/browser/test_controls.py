import numpy as np

from ruvcore import load_demo
from ruvcore.study import analysis_of


def lasso(visitor, left, top, right, bottom):
    """Draw round a part of the plot, given as shares of its width and height."""
    box = visitor.page.locator(".nsewdrag").first.bounding_box()
    mouse = visitor.page.mouse
    corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    for i, (x, y) in enumerate(corners):
        mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=2)
        if i == 0:
            mouse.down()
    mouse.up()
    visitor.settle()


def open_replicates(visitor):
    visitor.page.get_by_role("tab", name="Replicates", exact=True).click()
    visitor.settle()


def click_sample(visitor, farthest):
    """Click the sample at one end of PC1."""
    boxes = visitor.page.locator(".scatterlayer .point").evaluate_all(
        "points => points.map(point => point.getBoundingClientRect().toJSON())"
    )
    box = farthest(boxes, key=lambda box: box["x"])
    visitor.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    visitor.page.locator(".hovertext").wait_for()
    visitor.page.mouse.down()
    visitor.page.mouse.up()
    visitor.settle()


def test_controls_are_pasted_matched_by_pattern_and_lassoed(visit):
    visitor = visit("controls")
    visitor.widget("Paste gene ids").locator("textarea").fill("1000_AT\n1001_at\n![x](y)")
    visitor.click("Use as controls")
    assert visitor.metric("Control genes") == "2"
    assert "1 id did not match: '![x](y)'" in visitor.text()

    visitor.click("Pattern", "radio")
    visitor.widget("Text to look for").locator("input").press_sequentially("affx*")
    visitor.page.get_by_text("67 genes matched").wait_for()
    visitor.click("Add to the controls")
    assert visitor.metric("Control genes") == "69"

    visitor.click("Plot", "radio")
    span = visitor.page.locator(".js-plotly-plot").evaluate("plot => plot.layout.xaxis.range")
    lasso(visitor, 0.8, 0.005, 0.995, 0.995)
    visitor.click("Use as controls")
    means = load_demo().data.mean()
    most, least = (np.sum(means > np.interp(share, [0, 1], span)) for share in (0.795, 0.805))
    assert 0 < least <= int(visitor.metric("Control genes")) <= most


def test_replicates_are_clicked_and_paired_and_outlive_the_page(visit):
    visitor = visit("controls")
    open_replicates(visitor)
    visitor.click("On the PCA", "radio")
    click_sample(visitor, min)
    click_sample(visitor, max)
    pc1 = analysis_of(load_demo()).view(load_demo().recipe.uncorrected()).scores[:, 0]
    ends = load_demo().data.index[[pc1.argmin(), pc1.argmax()]]
    assert visitor.widget("Picked samples").inner_text().split()[3:] == list(ends)
    visitor.click("Make them replicates")
    assert visitor.metric("Replicate pairs") == "1"

    visitor.click("Pairs", "radio")
    visitor.select("Sample", "01005")
    visitor.select("Its replicate", "01010")
    visitor.click("Add the pair")
    visitor.go("Learn")
    visitor.go("Controls")
    assert visitor.metric("Largest k") == "2"

    open_replicates(visitor)
    table = visitor.page.get_by_test_id("stDataFrame").filter(visible=True)
    table.click(position={"x": 15, "y": 52})
    visitor.page.get_by_role("button", name="Delete row").click()
    visitor.settle()
    assert visitor.metric("Replicate pairs") == "1"


def test_groupings_link_batches_and_lassoed_samples_can_be_put_back(visit):
    visitor = visit("controls?study=gender")
    open_replicates(visitor)
    assert "no replicate links 'new chip' with 'old chip'" in visitor.text()
    assert visitor.metric("Batches linked") == "9 of 18"

    visitor.click("Leave out samples", "tab")
    visitor.click("Lasso", "radio")
    lasso(visitor, 0.5, 0.01, 0.99, 0.99)
    visitor.click("Leave them out")
    on_old_chip = (load_demo("gender").samples["chip"] == "old chip").sum()
    assert visitor.metric("Samples left out") == str(on_old_chip)
    assert visitor.metric("Batches linked") == "9 of 9"
    visitor.click("Put them all back")
    assert "84 samples" in visitor.text()
