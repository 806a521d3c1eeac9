"""Sphinx's settings for the manual. ``make docs`` builds it into ``site/``.

Sphinx reads from the root of the repository, and not from ``docs/``. A relative link to a file
such as CONTRIBUTING.md then leads to the same page on the site as it does on a code host.
"""

import re
import sys
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import ruvcore

project = "ruvcore"
release = ruvcore.__version__
root_doc = "docs/index"
include_patterns = [
    "docs/**",
    "CONTRIBUTING.md",
    "demo_data/*/README.md",
    "tests/reference/README.md",
]
exclude_patterns = [".*", "site", "docs/_templates"]
templates_path = [str(Path(__file__).with_name("_templates"))]
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

# The docstrings give the types in words, which read better than the annotations.
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False

html_theme = "sphinx_book_theme"
html_title = f"ruvcore {release}"
html_theme_options = {
    "use_download_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],
}
html_copy_source = False
html_math_renderer = "mathml"
copybutton_exclude = ".linenos, .gp, .go"


def add_navigation(app, docname, source):
    """Make the sidebar from the index's sections and links, so that pages are listed only once."""
    if docname != root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.splitlines()[0]
        pages = "\n".join(re.findall(r"^\| \[.*?\]\((.*?)\.md\)", section, re.MULTILINE))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def escape_fitted_names(app, what, name, documented, options, lines):
    """Keep a name such as k_ in a type from being read as a reStructuredText link."""
    for number, line in enumerate(lines):
        if " : " in line:
            head, kind = line.split(" : ", 1)
            lines[number] = head + " : " + re.sub(r"(?<=\w)_\b", r"\\_", kind)


def write_equation(translator, node):
    """Write an equation as MathML. Sphinx's default would fetch MathJax from the network."""
    if isinstance(node, nodes.math_block):
        translator.body.append(f"<p>{tex2mathml(node.astext(), as_block=True)}</p>")
    else:
        translator.body.append(tex2mathml(node.astext(), as_block=False))
    raise nodes.SkipNode


def add_front_door(app, error):
    """Make site/index.html lead to the manual's first page."""
    if error is None:
        redirect = f'<meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
        Path(app.outdir, "index.html").write_text(redirect)


def setup(app):
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", escape_fitted_names, priority=0)
    app.connect("build-finished", add_front_door)
    app.add_html_math_renderer("mathml", (write_equation, None), (write_equation, None))
