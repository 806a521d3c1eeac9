"""The manual's code runs and prints what it shows, its links work, and the API is documented."""

import inspect
import re
import runpy
import shutil
from pathlib import Path

import pytest

import ruvcore
from ruvcore.methods.registry import METHODS

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
TUTORIAL_DATA = DOCS / "tutorials" / "data"
MANUAL = sorted(DOCS.glob("**/*.md"))
PAGES = {page: page.read_text() for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]}
#: A block of Python, and the block of text that shows its output if one comes straight after it.
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)
PUBLIC_NAMES = [name for name in ruvcore.__all__ if name != "__version__"]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(PAGES[page])], ids=lambda page: page.name
)
def test_the_code_runs_and_prints_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    if page.parent.name == "tutorials":
        shutil.copytree(TUTORIAL_DATA, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code, shown in EXAMPLE.findall(PAGES[page]):
        exec(compile(code, page.name, "exec"), namespace)
        printed = capsys.readouterr().out
        if shown:
            assert printed.split() == shown.split()


def test_the_tutorial_data_are_what_their_script_simulates():
    for name, table in runpy.run_path(str(TUTORIAL_DATA / "simulate.py"))["simulate"]().items():
        assert (TUTORIAL_DATA / name).read_text() == table.to_csv(lineterminator="\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    """Sphinx checks the site. This checks the Markdown as a code host shows it, with the README."""
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_api_reference_lists_every_public_name():
    listed = re.findall(r"^   (\w+)$", PAGES[DOCS / "reference" / "api.md"], re.MULTILINE)
    assert sorted(listed) == sorted(PUBLIC_NAMES)


def section(documented, *titles):
    """Return the text of a docstring's numpydoc sections with these titles."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    sections = zip(parts[1::2], parts[2::2], strict=True)
    return "\n".join(text for title, text in sections if title in titles)


def undescribed_parameters(documented, *titles):
    """Return the parameters that have no entry in these sections of the docstring."""
    entries = re.findall(r"^[^\s:][^:\n]*", section(documented, *titles), re.MULTILINE)
    described = re.findall(r"\w+", " ".join(entries))
    parameters = inspect.signature(documented).parameters
    return [name for name in parameters if name not in described and not name.startswith("_")]


@pytest.mark.parametrize("name", PUBLIC_NAMES)
def test_a_public_name_says_what_it_takes_and_returns_and_has_an_example(name):
    documented = getattr(ruvcore, name)
    assert ">>>" in section(documented, "Examples")
    if inspect.isfunction(documented):
        assert undescribed_parameters(documented, "Parameters") == []
        if inspect.signature(documented).return_annotation not in (None, "None"):
            assert section(documented, "Returns")
    elif not issubclass(documented, Exception):
        if documented is not ruvcore.GeneResults:  # users receive one, and never build it
            assert undescribed_parameters(documented, "Parameters", "Attributes") == []
        assert section(documented, "Attributes")


def test_every_estimator_cites_a_paper():
    estimators = [name for name in PUBLIC_NAMES if hasattr(getattr(ruvcore, name), "fit")]
    assert "ComBat" in estimators
    for name in estimators:
        assert re.search(r"\(\d{4}\)", section(getattr(ruvcore, name), "References")), name


def test_the_page_on_citing_has_the_papers_of_every_method():
    page = " ".join(PAGES[DOCS / "reference" / "citing.md"].replace("*", "").split())
    for method in METHODS.values():
        for paper in method.papers:
            assert paper.reference in page.replace("> ", "")
