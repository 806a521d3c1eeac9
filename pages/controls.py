"""Controls: the control genes, the replicates, and the samples that take part."""

from ruvcore.ui.common import shell, widgets
from ruvcore.ui.controls.genes import genes_tab
from ruvcore.ui.controls.replicates import pseudo_replicates_tab, replicates_tab
from ruvcore.ui.controls.samples import design_tab, exclusion_tab
from ruvcore.ui.controls.status import status

shell.enter()
widgets.heading("Controls and replicates")
status()

TABS = {
    "Control genes": genes_tab,
    "Replicates": replicates_tab,
    "Pseudo-replicates": pseudo_replicates_tab,
    "Label and batch": design_tab,
    "Leave out samples": exclusion_tab,
}
name, tab = widgets.open_tab(list(TABS), key="controls tab")
with tab, widgets.errors_shown():
    TABS[name]()
