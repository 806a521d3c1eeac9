"""The docs' code runs, their links lead somewhere, and the API page is whole."""

import re
from pathlib import Path

import pytest

import ruvcore

ROOT = Path(__file__).resolve().parents[1]
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = {page: page.read_text() for page in [ROOT / "README.md", *MANUAL]}
CODE = {page: re.findall(r"```python\n(.*?)```", text, re.DOTALL) for page, text in PAGES.items()}


@pytest.mark.parametrize("page", [page for page in PAGES if CODE[page]], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in CODE[page]:
        exec(compile(block, page.name, "exec"), namespace)
    if page.name == "README.md":
        assert round(namespace["error"], 2) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_and_every_page_is_listed():
    assert [
        name for name in ruvcore.__all__ if f"`{name}`" not in PAGES[ROOT / "docs/reference/api.md"]
    ] == []
    readme = PAGES[ROOT / "README.md"]
    assert [page.name for page in MANUAL if page.name not in readme] == []
