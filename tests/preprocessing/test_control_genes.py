import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest

from ruvcore import (
    InputError,
    NaiveRUV2,
    RuvWarning,
    Setup,
    Study,
    cluster,
    clustering_error,
    empirical_controls,
    load_demo,
    match_controls,
    simulate,
)
from ruvcore.analysis.clusters import sample_map
from ruvcore.core.matrix import Matrix
from ruvcore.plots.picking import mean_variance_figure, picking_figure
from ruvcore.preprocessing.control_genes import match_annotation, match_pattern, spike_ins
from ruvcore.ui.controls.genes import WAYS


def test_exact_matches_come_first_and_a_doubtful_id_is_left_out():
    found = match_controls(["dl", "actb", " DL ", "B2M", "dl", ""], ["Dl", "dl", "ACTB"])
    assert (found.matched, found.unmatched) == (["dl", "ACTB"], ["DL", "B2M"])
    assert "'actb' to 'ACTB'" in found.notes[0]
    assert "Left out 'DL'" in found.notes[1]
    assert match_controls("ACTB", pd.Index(["ACTB", "actb"])).notes == []


def test_only_ensembl_ids_lose_their_version():
    genes = ["ENSG00000000003.15", "ENSG00000000003.15_PAR_Y", "ENSMUSG00000000001", "AC004.1"]
    found = match_controls(["ensg00000000003.9", "ENSMUSG00000000001.4", "AC004", "AC004.2"], genes)
    assert found.matched == [genes[0], genes[2]]
    assert found.unmatched == ["AC004", "AC004.2"]
    assert "2 ids apart from the Ensembl version" in found.notes[0]
    versions = ["ENSG00000000003.1", "ENSG00000000003.2"]
    assert match_controls(versions[1:], versions).matched == versions[1:]


def test_numeric_ids_match_as_text_and_keep_the_tables_type():
    assert match_controls(["60"], pd.Index([7, 60])).matched == [60]
    assert match_controls([60, 7], ["007", "60"]).unmatched == ["7"]
    with pytest.raises(InputError, match="list of gene ids"):
        match_controls(None, ["a"])


def test_a_symbol_finds_all_its_probes():
    symbols = pd.Series({"p1": "ACTB", "p2": None, "p3": "ACTB", "p4": "TP53"})
    found = match_annotation(["actb", "None"], symbols)
    assert (found.matched, found.unmatched) == (["p1", "p3"], ["None"])


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("ercc-", ["ERCC-00002"]),
        ("RPL", ["RPL3", "MRPL1"]),
        ("RPL*", ["RPL3"]),
        ("ERCC?", ["ERCC1"]),
        ("(1", ["POS_A(128)"]),
        ("*[x]", ["a[x]"]),
        (".*", []),
        ("^RPL|ERCC", []),
        (" ", []),
        ("*a" * 40 + "*b", []),
    ],
)
def test_a_pattern_is_text_or_a_wildcard_and_never_a_regular_expression(pattern, expected):
    genes = pd.Index(["ERCC-00002", "ERCC1", "RPL3", "MRPL1", "POS_A(128)", "a[x]", "ax", "a" * 99])
    assert match_pattern(pattern, genes.to_series()) == expected


def test_spike_ins_are_told_from_genes_with_like_names():
    spikes = ["AFFX-BioB-5_at", "ERCC-00002", "SIRV101", "(+)E1A_r60_1", "POS_A(128)", "NEG_H"]
    genes = ["ERCC1", "ERCC6L2", "ERCC-1", "AFF1", "POSTN", "NEGR1", "SIRT1", "POS_Apple", "R1_1"]
    assert list(spike_ins(genes + spikes).values()) == [[spike] for spike in spikes]
    study = load_demo()
    assert list(spike_ins(study.data.columns).values()) == [study.controls]


def test_stable_genes_are_neither_dim_nor_constant():
    spread = np.array([[-1.0], [0.0], [1.0]]) * [0.01, 0.02, 0, 0.5, 0.2, 3]
    Y = pd.DataFrame(spread + np.array([1, 1, 9, 9, 9, 9]), columns=list("abcdef"))
    assert empirical_controls(Y, n_controls=2) == ["e", "d"]
    assert empirical_controls(Y.to_numpy()) == [4, 3, 5, 0, 1]
    with pytest.warns(RuvWarning, match="lowered to 5"):
        empirical_controls(Y, n_controls=6)


@pytest.mark.parametrize("column", ["batch", "replicate"])
def test_the_ranking_is_that_of_an_analysis_of_variance(column):
    study = Study.from_simulation(simulate(n_genes=100, n_controls=0, n_batches=3))
    Y, groups = study.data, study.samples[column]
    within = ((Y - Y.groupby(groups).transform("mean")) ** 2).sum() / Y.var()
    if column == "batch":
        assert empirical_controls(Y, batch=groups) == list(within.nsmallest(10).index)
    else:
        assert empirical_controls(Y, replicates=groups) == list(within.nlargest(10).index)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("given", [["replicates"], ["batch"], ["replicates", "batch"]])
def test_empirical_controls_avoid_the_biology_and_reveal_it(given, seed):
    simulation = simulate(n_genes=500, n_controls=0, signal_share=0.3, random_state=seed)
    study = Study.from_simulation(simulation)
    chosen = empirical_controls(study.data, **{name: getattr(study, name) for name in given})
    biology = simulation.signal.var()
    assert biology[chosen].mean() < 0.25 * biology.mean()
    corrected = NaiveRUV2(chosen, k=3).fit_transform(study.data)
    assert clustering_error(study.label, cluster(corrected, 2, n_init=20)) < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_controls": 0}, "at least 1"),
        ({"replicates": list("abcd")}, "No two samples"),
        ({"batch": list("aaaa")}, "1 batch,"),
        ({"batch": list("abcd")}, "4 batches"),
        ({"batch": ["a", "a", "b", None]}, "no value for 1 sample"),
        ({"batch": ["a", "b"]}, "2 entries for 4 samples"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        empirical_controls(np.eye(4), **options)


def test_the_figures_are_valid_and_carry_positions():
    Y = pd.DataFrame(np.eye(4) * [1, 0, 2, 3], columns=["<b>", "flat", "c", "d"])
    others, controls = go.Figure(mean_variance_figure(Matrix.of(Y), np.array([2])).to_dict()).data
    assert (others.customdata, others.text) == ((0, 3), ("&lt;b&gt;", "d"))
    assert controls.customdata == (2,)
    scores, explained, _ = sample_map(Matrix.of(Y))
    drawn = picking_figure(scores, explained, Y.index, picked=np.array([3]), lasso=True)
    assert go.Figure(drawn.to_dict()).layout.dragmode == "lasso"
    assert list(drawn.data[-1].x) == pytest.approx([scores[3, 0]])


def page(study, **choices):
    """The Controls page on a study, open at one tab."""

    def script(study, choices):
        from unittest import mock

        from ruvcore.ui.common import shell, state, widgets
        from ruvcore.ui.controls import genes, replicates, samples, status

        if not state.started():
            state.set_study(study)
            state.choices().update(choices)
        for text, level in state.take_notices():
            widgets.say(text, level)
        tabs = {"genes": genes.genes_tab, "replicates": replicates.replicates_tab}
        tabs |= {"design": samples.design_tab, "exclusion": samples.exclusion_tab}
        with mock.patch.object(shell, "link"):  # there are no other pages to link to
            status.status()
            tabs[choices.get("tab", "genes")]()

    app = AppTest.from_function(script, args=(study, choices), default_timeout=60).run()
    assert not app.exception
    return app


def setup_of(app):
    assert not app.exception
    return app.session_state["work"].study.setup


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def said(alerts):
    return " ".join(alert.value for alert in alerts).replace("\\", "").replace("\u2060", "")


@pytest.fixture(scope="module")
def bare():
    """No sheet, controls or label."""
    return Study(simulate(n_samples=4, n_genes=6, n_controls=0).data)


@pytest.mark.parametrize(
    "choices",
    [
        *({"control way": way} for way in WAYS),
        *(
            {"tab": "replicates", "replicate way": w}
            for w in ("From columns", "Pairs", "On the PCA")
        ),
        {"tab": "design"},
        {"tab": "exclusion"},
    ],
    ids=str,
)
def test_every_view_works_on_a_bare_matrix(bare, choices):
    app = page(bare, **choices)
    assert not app.error
    assert app.metric[0].value == "0"


def test_controls_come_from_annotation_and_can_be_added_to_cleared_and_restored(bare):
    ids = bare.raw.columns
    genes = pd.DataFrame({"kind": list("HHEEEE"), "symbol": list("ABCDEF")}, index=ids)
    app = page(bare.replace(genes=genes), **{"control way": "Annotation"})
    app.multiselect[0].select("H").run()
    assert setup_of(press(app, "Use as controls")).controls == tuple(ids[:2])

    app.session_state["work"].choices.update({"control way": "List", "look in": "symbol"})
    app.run().text_area[0].input("f, Z").run()
    assert "1 id did not match: 'Z'" in said(app.warning)
    assert setup_of(press(app, "Add to the controls")).controls == (*ids[:2], ids[5])
    assert setup_of(press(app, "Clear the controls")).controls == ()
    assert setup_of(press(app, "Undo")).controls == (*ids[:2], ids[5])


def test_a_list_that_matches_nothing_leaves_the_controls(bare):
    study = bare.replace(controls=("gene_1",))
    app = press(page(study, **{"pasted controls": "nobody"}), "Use as controls")
    assert "No gene matched" in said(app.warning)
    assert setup_of(app) == study.setup


def test_spike_ins_are_offered_unasked(bare):
    app = page(Study(bare.raw.rename(columns={"gene_2": "ERCC-00002"})))
    assert setup_of(press(app, "Add these")).controls == ("ERCC-00002",)
    assert "Add these" not in [button.label for button in app.button]


def test_the_pages_empirical_controls_do_not_depend_on_the_label():
    study = Study.from_simulation(simulate(n_genes=200))
    expected = tuple(empirical_controls(study.data, replicates=study.replicates))
    for label in ("class", None):
        app = page(study.replace(label=label), **{"control way": "From the data"})
        assert setup_of(press(app, "Use as controls")).controls == expected


def test_leaving_out_too_many_samples_changes_nothing(bare):
    app = page(bare, tab="exclusion", **{"picked for leaving out": list(bare.raw.index[:2])})
    assert setup_of(press(app, "Leave them out")) == Setup()
    assert "at least 3 samples" in said(app.error)


@pytest.mark.parametrize("tab", ["genes", "replicates", "design", "exclusion"])
@pytest.mark.parametrize("column", ["blank", "same", "unique", "partial"])
def test_any_column_can_be_the_label_the_batch_and_the_replicates(bare, column, tab):
    cells = {"blank": [""] * 4, "same": "aaaa", "unique": "abcd", "partial": ["a", "a", "b", ""]}
    sheet = pd.DataFrame({column: list(cells[column])}, index=bare.raw.index)
    study = bare.replace(sheet=sheet, label=column, batch=[column], replicates=[[column]])
    assert not page(study, tab=tab).error


def test_the_design_is_warned_of():
    study = Study.from_simulation(simulate(n_genes=100, confounding=1.0, replicate_coverage=0))
    warnings = said(page(study.replace(replicates=[["class"]]), tab="design").warning)
    assert "Label and batch are confounded" in warnings
    assert "simply are the label" in warnings
    assert not page(Study.from_simulation(simulate(n_genes=200)), tab="design").warning
