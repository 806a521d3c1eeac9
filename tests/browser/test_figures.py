"""The browser saves the figures as SVG and PNG files."""

import xml.etree.ElementTree as ET

from PIL import Image

from benchmarks.driver import ROOT, STREAMLIT, Visitor, serve

PAGE = """
import streamlit as st
from ruvcore import Recipe, load_demo
from ruvcore.plots.pca import PlotOptions, pca_before_after
from ruvcore.ui.common.charts import downloadable

study = load_demo("gender")
odd = (["$x$", "<b>bold</b>", None] * len(study.sheet))[: len(study.sheet)]
study = study.replace(sheet=study.sheet.assign(odd=odd))
options = PlotOptions("odd", study.setup.batch[0], named=True)
downloadable(pca_before_after(study, Recipe(method="naive", k=1), options), "pca")
"""


def test_the_files_keep_text_as_text_even_without_streamlits_plotly(chromium, tmp_path):
    (tmp_path / "page.py").write_text(PAGE)
    with serve((*STREAMLIT, str(tmp_path / "page.py")), env={"PYTHONPATH": str(ROOT)}) as server:
        visitor = Visitor(chromium, server.url)

        def save(label):
            with visitor.page.expect_download() as download:
                visitor.page.get_by_role("button", name=label).click()
            return download.value.path()

        texts = set(ET.parse(save("SVG")).getroot().itertext())
        assert {"Before", "$x$", "<b>bold</b>", "unknown", "Simulated data"} <= texts
        visitor.page.evaluate("delete window.Plotly")
        image = Image.open(save("PNG"))
        assert image.format == "PNG"
        assert image.width > 3000
        assert len(image.getcolors(10**6)) > 100
        visitor.close()
