def charts(visitor):
    return visitor.page.get_by_test_id("stPlotlyChart").count()


def test_the_findings_follow_the_slider_and_only_the_open_tab_is_drawn(visit):
    visitor = visit("diagnose?study=all_leukaemia&method=naive&k=1")
    assert "The biology is kept" in visitor.text()
    visitor.slide("Factors k", "10")
    assert "Biology was probably removed" in visitor.text()
    tabs = {"Relative log expression": 1, "Scree plot": 1, "Control genes": 2, "Clusters": 1}
    for tab, count in tabs.items():
        visitor.click(tab, "tab")
        assert charts(visitor) == 1 + count  # the variance picture is always there
    assert "Convergence" not in visitor.text()
    visitor.click("One gene", "tab")
    search = visitor.widget("Find a gene").get_by_role("textbox")
    search.fill("38319")
    search.press("Enter")
    visitor.settle()
    assert "38319_at" in visitor.page.get_by_test_id("stPlotlyChart").last.text_content()


def test_the_sliders_show_the_same_settings_on_the_next_page(visit):
    visitor = visit("?method=random&nu=0.01&n_genes=500")
    for page in ("Diagnose", "Explore"):
        visitor.go(page)
        assert visitor.widget("Method").get_by_role("combobox").input_value() == "Random α"
        values = visitor.page.locator("[data-testid=stSliderThumbValue], .ruv-value")
        shown = values.all_inner_texts()
        assert shown == ["0.01", "all", "0", "500", "2"]


def test_a_method_that_cannot_run_leaves_the_page_useful(visit):
    visitor = visit("diagnose?method=replicate")
    assert "needs replicate samples" in visitor.text()
    visitor.page.get_by_test_id("stPlotlyChart").nth(1).wait_for()
    assert charts(visitor) == 2


def test_a_warning_has_a_button_that_ends_it(visit):
    visitor = visit("diagnose?study=bladder&method=combat")
    assert "Is the biology kept? No: 25% of" in visitor.text()
    visitor.click("Keep 'tissue'")
    assert "Is the biology kept? Yes" in visitor.text()
    assert "On samples whose label it did not see" in visitor.text()


def test_what_stands_out_has_a_button_that_removes_it(visit):
    visitor = visit("diagnose?study=all_leukaemia&method=none")
    assert "What stands out now? A factor that no column explains" in visitor.text()
    visitor.click("Remove the factor with control genes")
    assert "What stands out now? The biology" in visitor.text()
