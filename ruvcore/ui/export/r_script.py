"""The Export page's R script for the study's gene test, and the files that it reads."""

import streamlit as st

from ruvcore.differential import chosen_test
from ruvcore.export.r_script import RScript, r_packages
from ruvcore.export.results import Result
from ruvcore.ui.common import shell
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import choice, errors_shown, say
from ruvcore.ui.export.panels import download
from ruvcore.ui.genes.panels import run_test

_FILES = {
    "raw-counts.csv": "Raw counts",
    "log-values.csv": "Uncorrected values",
    "test-samples.csv": "Sample sheet",
    "test-W.csv": "Hidden factors (W)",
}


def r_panel(results: Result) -> None:
    """Draw the script for the test that is chosen on the Genes page."""
    study = results.study
    if (test := chosen_test(study)) is None:
        say("To test genes in R, the sample sheet needs a column with the condition.")
        shell.link("data", "Add a sample sheet")
        return
    code, side = st.columns([3.2, 1])
    with side:
        st.markdown(literal(f"The script tests {test.column!r}."))
        shell.link("genes", "Change the test")
        package = choice(
            st.radio,
            "Package",
            r_packages(study),
            key="R package",
            help="limma gives the same table as the Genes page. The other packages fit the same "
            "model to the raw counts. They are offered for counts with no missing values.",
        )
    with code, errors_shown():
        script = RScript(study, run_test(test), package)
        for note in script.notes:
            say(note, "warning")
        st.code(script.text(), language="r")
        with side:
            st.caption("Download these files, and run the script in the same folder.")
            for ending, make in script.files().items():
                download(_FILES[ending], make, ending, key=f"R {ending}")
