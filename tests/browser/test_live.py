"""Explore's plots and figures follow the thumb."""

from urllib.parse import urlsplit

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs_version

from benchmarks.driver import Visitor, serve
from ruvcore import Recipe, load_demo
from ruvcore.analysis.ranges import NU_VALUES
from ruvcore.analysis.view import before_and_after
from ruvcore.diagnostics.verdict import verdict_of
from ruvcore.study import analysis_of

# The title, the samples' places in their own order, and the figures.
SHOWN = """() => {
    const plot = document.querySelectorAll('.ruv-plot')[1], {customdata, x, y} = plot.data.at(-1);
    const places = [];
    customdata.forEach((row, i) => { places[row] = [x[i], y[i]]; });
    const title = plot.querySelector('.gtitle').textContent;
    const text = (row) => document.querySelector(row).innerText;
    return {title, places, figures: text('.ruv-figures'), verdict: text('.ruv-verdict')};
}"""
ARRIVED = """() => {
    const plot = document.querySelectorAll('.ruv-plot')[1], {x} = plot.data.at(-1);
    return [...plot.querySelectorAll('.point')].every((point, i) =>
        Math.abs(point.transform.baseVal[0].matrix.e - plot._fullLayout.xaxis.l2p(x[i])) < 0.1);
}"""
RECORD = f"""() => {{
    window.seen = [];
    const look = () => {{
        const shown = ({SHOWN})();
        const place = document.querySelector('.ruv-pane + * .point').getAttribute('transform');
        if (JSON.stringify(shown) !== JSON.stringify(seen.at(-1))) seen.push(shown);
        else window.glided ||= place !== window.place;
        window.place = place;
        requestAnimationFrame(look);
    }};
    look();
}}"""


def titled(visitor, ending):
    visitor.page.wait_for_function(f"ending => ({SHOWN})().title.endsWith(ending)", arg=ending)
    return visitor.page.evaluate(SHOWN)


def test_the_picture_follows_the_thumb_and_stays_after_the_release(visit):
    visitor = visit("?method=naive&k=1&n_genes=2000")
    page, analysis = visitor.page, analysis_of(load_demo())
    page.evaluate(RECORD)
    visitor.drag("Factors k", "12")
    during = titled(visitor, "k = 12")
    assert "k=12" not in page.url
    assert page.evaluate("window.glided")
    page.mouse.up()
    visitor.settle()
    assert "k=12" in page.url
    assert page.evaluate(SHOWN) == during

    # Iterations are not in the browser yet, so their frames come while the button is down.
    visitor.drag("Iterations", "2")
    during = titled(visitor, "2 iterations")
    page.mouse.up()
    visitor.settle()
    assert page.evaluate(SHOWN) == during
    page.wait_for_function(ARRIVED)
    # A link shows the same picture as the drags that led to it.
    assert visit(f"?{urlsplit(page.url).query}").page.evaluate(SHOWN) == during

    naive = Recipe(method="naive", n_genes=2000, p=20)
    recipes = [naive.replace(k=k, n_iter=n) for k in range(13) for n in range(3)]
    by_title = {f"After: {recipe.describe()}": recipe for recipe in recipes}
    seen = page.evaluate("seen")
    assert len(seen) > 5
    for shown in seen:
        recipe, places = by_title[shown["title"]], np.array(shown["places"])
        scores = before_and_after(analysis, recipe)[1].scores[:, :2]
        np.testing.assert_allclose(places, scores, atol=1e-4)
        for answer in verdict_of(load_demo(), recipe).all_answers:
            assert f"{answer.question} {answer.short}" in shown["verdict"]
        assert f"\n{analysis.error(recipe).value:.2f}\n" in shown["figures"]
        assert f"{analysis.view(recipe).removed:z.1%}" in shown["figures"]


def test_a_held_key_moves_the_picture_and_the_curve_marks_the_best(visit):
    visitor = visit("?study=drugs&method=random&nu=0.01", dark=True)
    page = visitor.page
    slider = page.get_by_role("slider", name="Ridge ν")
    page.locator(".ruv-slider[data-filled]").first.wait_for()
    analysis, steps = analysis_of(load_demo("drugs")), int(slider.get_attribute("max"))
    best = float(visitor.widget("Ridge ν").locator(".best").get_attribute("d")[1:].split()[0])
    nus = sorted([*NU_VALUES, 0.3])
    errors = [analysis.error(Recipe(method="random", nu=nu)).value for nu in nus]
    assert round(best * steps) == np.argmin(errors)

    slider.focus()
    for ending in ("0.02", "0.05"):
        page.keyboard.down("ArrowRight")
        titled(visitor, f"ν = {ending}")
    assert "nu=0.05" not in page.url
    page.keyboard.up("ArrowRight")
    visitor.settle()
    assert "nu=0.05" in page.url
    assert slider.get_attribute("aria-valuetext") == "0.05"
    assert slider.evaluate("slider => slider === document.activeElement")
    ink = page.locator(".ruv-plot .gtitle").first.evaluate("title => title.style.fill")
    assert ink == page.locator(".ruv-stage").evaluate("stage => getComputedStyle(stage).color")

    # A link that is clicked straight after a move loses neither.
    link = page.get_by_test_id("stTopNavLink").filter(has_text="Export").last.bounding_box()
    page.keyboard.press("ArrowRight")
    page.mouse.click(link["x"] + 20, link["y"] + 10)
    page.wait_for_url("**/export?*nu=0.1*")


def test_keeping_the_label_and_colouring_by_batch_take_one_control_each(visit):
    visitor = visit("?study=bladder&method=known")
    assert "cross-validated" not in visitor.text()
    assert "not told to keep 'tissue'" in visitor.text()
    visitor.page.get_by_text("Keep tissue").click()
    visitor.settle()
    analysis = analysis_of(load_demo("bladder").replace(keep=["tissue"]))
    error = analysis.error(Recipe(method="known", use_keep=True))
    assert visitor.metric("Clustering error after") == f"{error.value:.2f}"
    assert "cross-validated" in visitor.text()
    removed = analysis.view(Recipe(method="known", use_keep=True)).removed
    assert visitor.metric("Variance removed") == f"{removed:z.1%}"
    assert "not told to keep" not in visitor.text()

    visitor.page.get_by_role("combobox", name="Colour by").click()
    visitor.click("Colour by: batch", "option")
    assert visitor.page.locator(".ruv-legend b").all_inner_texts() == [
        "batch",
        "tissue",
        "Outlines",
    ]
    trace = visitor.page.locator(".ruv-plot").first.evaluate("plot => plot.data.at(-1)")
    batches = analysis.sheet["batch"].to_numpy()[trace["customdata"]]
    assert (pd.factorize(batches)[0] == pd.factorize(np.array(trace["marker"]["color"]))[0]).all()
    assert trace["customdata"] != sorted(trace["customdata"])


def test_text_stays_text_with_plotlys_own_copy_on_a_phone(chromium, tmp_path):
    markup = "<img src=x><b>&amp;</b>"
    ids = [f"{markup}{i}" for i in range(20)]
    values = np.random.default_rng(0).normal(8, 1, (30, 20))
    pd.DataFrame(values, [f"g{i}" for i in range(30)], ids).to_csv(tmp_path / "x.csv")
    sheet = pd.DataFrame({markup: [markup, "b"] * 10}, pd.Index(ids, name="id"))
    sheet.to_csv(tmp_path / "s.csv")
    (tmp_path / "study.toml").write_text(
        f'expression = "x.csv"\nsamples = "s.csv"\nscale = "log"\nlabel = "{markup}"\n'
        f'batch = ["{markup}"]\n[start]\nmethod = "combat"\nreference = "{markup}"\n'
    )
    context = chromium.new_context()
    # As if Streamlit kept its Plotly to itself.
    hide = "{configurable: true, set() { delete this.Plotly; }}"
    context.add_init_script(f"Object.defineProperty(window, 'Plotly', {hide})")
    with serve(env={"RUVCORE_STUDIES": str(tmp_path)}) as server:
        address = f"{server.url}/?study={tmp_path.name}&named=true"
        visitor = Visitor(context, address, size=(390, 800))
        page, stage = visitor.page, visitor.page.locator(".ruv-stage")
        assert page.evaluate("Plotly.version") == get_plotlyjs_version()
        assert page.evaluate(SHOWN)["title"].endswith(markup)
        assert set(stage.locator(".textpoint").all_text_contents()) == set(ids)
        assert stage.locator(".ruv-legend b").all_inner_texts() == [markup, "Outlines"]
        assert not stage.locator("img").count()
        for part in stage.locator(".gtitle, .ruv-plot, .ruv-figure, .ruv-legend button").all():
            box = part.bounding_box()
            assert 0 <= box["x"] < box["x"] + box["width"] <= 390

        visitor.drag("Clusters", "3")
        assert 0 <= stage.locator(".ruv-plot").last.bounding_box()["y"] < 800 - 280
        page.mouse.up()
        visitor.settle()
        stage.get_by_role("button", name=markup, exact=True).click()
        stage.locator("[aria-pressed=true]").wait_for()
        trace = stage.locator(".ruv-plot").first.evaluate("plot => plot.data.at(-1)")
        picked = np.array(trace["customdata"])[np.array(trace["marker"]["opacity"]) > 0.5]
        assert sorted(picked) == list(range(0, 20, 2))
        assert trace["hovertext"][0].startswith("&lt;img src=x&gt;&lt;b&gt;&amp;amp;")
        with page.expect_download() as download:
            stage.locator(".modebar-btn").first.dispatch_event("click")
        assert download.value.path().read_bytes().startswith(b"\x89PNG")
    context.close()
