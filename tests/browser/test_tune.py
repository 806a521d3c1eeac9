"""The Tune page, on the leukaemia demo: naive RUV-2 at k = 1."""

# Where a point of the first chart's main axes is on the screen.
_PLACE = """([x, y]) => {
    const chart = document.querySelector('.js-plotly-plot'), box = chart.getBoundingClientRect();
    const {xaxis, yaxis} = chart._fullLayout;
    const [column, row] = [xaxis, yaxis].map((axis, i) => axis.ticktext?.indexOf([x, y][i]));
    const up = y ? row : chart.data.find(trace => trace.customdata).y[column];
    return [box.x + xaxis._offset + xaxis.l2p(column), box.y + yaxis._offset + yaxis.l2p(up)];
}"""
_MARKED = """() => {
    const layout = document.querySelector('.js-plotly-plot').layout, mark = layout.shapes[0];
    return layout.xaxis.ticktext[Math.round((mark.x0 + mark.x1) / 2)];
}"""


def click_at(visitor, x, y=None):
    place = visitor.page.evaluate(_PLACE, [x, y])
    visitor.page.mouse.move(*place)
    visitor.page.locator(".hovertext").first.wait_for()
    visitor.page.mouse.click(*place)
    visitor.settle()


def slider(visitor, label):
    return visitor.widget(label).get_by_test_id("stSliderThumbValue").inner_text().strip()


def test_clicks_on_the_curve_and_the_heat_map_set_the_sliders(visit):
    visitor = visit("tune")
    assert "partly luck" in visitor.text()
    for k in ("5", "1", "5"):
        click_at(visitor, k)
        assert slider(visitor, "Factors k") == visitor.page.evaluate(_MARKED) == k
    visitor.click("Heat map", "tab")
    click_at(visitor, "2", "20")
    assert (slider(visitor, "Factors k"), slider(visitor, "Most variable genes")) == ("2", "20")
    assert visitor.page.evaluate(_MARKED) == "2"


def test_the_parts_of_the_score_are_folded_away_and_suggest_leads_to_its_shortlist(visit):
    visitor = visit("tune")
    assert "Recognisable clusters" not in visitor.text()
    visitor.page.get_by_text("What the score is made of").click()
    visitor.page.locator(".legendtext").filter(has_text="Recognisable clusters").wait_for()

    visitor.click("Suggest")
    buttons = visitor.page.locator(".st-key-shortlist").get_by_role("button", name="Use this")
    buttons.first.wait_for()
    assert "/tune" not in visitor.page.url
    panel = visitor.page.locator(".st-key-shortlist").bounding_box()
    assert panel["y"] + panel["height"] <= 768
    first = visitor.page.url
    buttons.first.click()
    visitor.settle()
    assert visitor.page.url != first
    assert visitor.page.get_by_role("button", name="In use").is_disabled()
    visitor.click("Close")
    assert buttons.count() == 0


def test_with_no_label_and_nothing_to_tune_a_click_picks_a_method(visit):
    visitor = visit("tune?method=none&label=")
    assert "nothing to tune" in visitor.text()
    assert "Clustering error" not in visitor.text()
    click_at(visitor, "2")
    assert slider(visitor, "Factors k") == "2"
    assert "method=naive" in visitor.page.url
