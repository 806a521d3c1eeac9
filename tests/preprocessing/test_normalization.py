"""Median and quantile normalisation, and when they are proposed."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, Preparation, Setup, Study, load_study, save_study
from ruvcore.export.paragraph import preparation_sentences
from ruvcore.plots.distributions import distributions_figure
from ruvcore.preprocessing.checks import preparation_warnings
from ruvcore.preprocessing.preparation import prepare
from ruvcore.preprocessing.proposal import (
    preparation_for_upload,
    proposal_difference,
    propose_preparation,
)

RNG = np.random.default_rng(0)
LOGS = pd.DataFrame(RNG.normal(8, 2, 3000) + RNG.normal(0, 0.3, (12, 3000)))
LOGS = LOGS.rename(index="s{}".format, columns="g{}".format)
SHEET = pd.DataFrame({"group": [*"ab"] * 6}, LOGS.index)
IN_B = (SHEET["group"] == "b").to_numpy(dtype=float)[:, None]
LOADING = np.repeat([-1, 0, 1.0], 4)[:, None]
CONTROLS = list(LOGS.columns[:30])
#: Every gene but the controls doubles in group b.
TRUE_SHIFT = LOGS + IN_B * ~LOGS.columns.isin(CONTROLS)
STRETCHED = (LOGS - 8) * (1 + 0.3 * LOADING) + 8
QUANTILE = Preparation(normalize="quantile", missing="keep")


@pytest.mark.parametrize("name", ["quantile", "quantile_ties", "quantile_missing"])
def test_quantiles_match_limma(reference, name):
    raw = {
        "quantile": reference.Y,
        "quantile_ties": np.log2(reference.counts + 1),
        "quantile_missing": reference.gappy.iloc[:, :149],
    }[name]
    before = raw.copy()
    found = Study(raw, setup=Setup(preparation=QUANTILE)).correct()
    np.testing.assert_allclose(found, reference.expected(name).T, rtol=0, atol=1e-8)
    pd.testing.assert_frame_equal(raw, before)


@pytest.mark.parametrize("by_controls", [False, True])
def test_medians_are_made_equal_over_the_chosen_genes(by_controls):
    raw = (TRUE_SHIFT + LOADING).mask(np.eye(12, 3000, dtype=bool))
    steps = Preparation(normalize="median", by_controls=by_controls, missing="keep")
    found = Study(raw, setup=Setup(preparation=steps, controls=CONTROLS)).correct()
    medians = raw[CONTROLS if by_controls else raw.columns].median(axis=1)
    pd.testing.assert_frame_equal(found, raw.sub(medians - medians.mean(), axis=0))


@pytest.mark.parametrize(
    ("controls", "message"), [((), "there are none"), (["g0"], "'s0' has no value")]
)
def test_a_median_needs_values(controls, message):
    steps = Preparation(normalize="median", by_controls=True, missing="keep")
    with pytest.raises(InputError, match=message):
        prepare(LOGS.mask(np.eye(12, 3000, dtype=bool)), steps, controls)


@pytest.mark.parametrize(
    ("raw", "controls", "expected"),
    [
        (LOGS, (), "none"),
        (LOGS + 2 * IN_B * (np.arange(3000) < 600), (), "none"),
        (LOGS + IN_B * RNG.normal(0, 1, 3000), (), "none"),
        (LOGS + LOADING, (), "median"),
        (LOGS + LOADING, CONTROLS, "median"),
        (2 ** (LOGS + LOADING), (), "median"),
        (STRETCHED, (), "quantile"),
        ((STRETCHED + 2 * LOADING).iloc[:, :100], (), "median"),
        ((LOGS + LOADING).iloc[:, :10], (), "none"),
        (TRUE_SHIFT, CONTROLS, "none"),
    ],
    ids=[
        *("alike", "a fifth of the genes respond", "batch effects on single genes", "shifted"),
        *("controls shifted too", "unlogged", "stretched", "panel", "a few genes", "true shift"),
    ],
)
def test_normalising_is_proposed_only_for_a_plain_difference(raw, controls, expected):
    assert preparation_for_upload(raw, controls=controls).normalize == expected
    assert propose_preparation(raw).normalize == "none"


@pytest.mark.parametrize("normalize", ["median", "quantile"])
def test_erasing_a_true_shift_draws_a_warning(normalize):
    def warnings(raw, **known):
        return " ".join(preparation_warnings(raw, Preparation(normalize=normalize), **known))

    assert "2.0-fold with 'group'" in warnings(TRUE_SHIFT, controls=CONTROLS, conditions=SHEET)
    assert "erased a real shift" in warnings(TRUE_SHIFT, controls=CONTROLS)
    assert "follows 'group'" in warnings(TRUE_SHIFT, conditions=SHEET)
    assert not warnings(LOGS + LOADING, conditions=SHEET)
    assert not warnings(LOGS + LOADING, controls=CONTROLS)
    # The controls shifted too, so the shift was not biology.
    assert not warnings(LOGS + IN_B, controls=CONTROLS, conditions=SHEET)
    # Only the controls shifted, so normalising did nothing.
    only_controls = LOGS + IN_B * LOGS.columns.isin(CONTROLS)
    assert not warnings(only_controls, controls=CONTROLS, conditions=SHEET)


def test_quantiles_say_that_they_cannot_use_the_controls():
    steps = Preparation(normalize="quantile", by_controls=True)
    assert "by_controls" in preparation_warnings(LOGS, steps, controls=CONTROLS)[0]


def test_the_step_is_listed_described_and_saved(tmp_path):
    steps = Preparation(normalize="median", housekeeping=CONTROLS, already_logged=["s1"])
    study = Study(LOGS.iloc[:, :50], setup=Setup(preparation=steps))
    for text in (study.steps[-1], " ".join(preparation_sentences(study))):
        assert "median over the panel's 30 housekeeping genes" in text
    save_study(study, tmp_path / "study")
    assert load_study(tmp_path / "study").setup.preparation == steps
    assert "Median" in proposal_difference(Preparation(), steps)
    assert proposal_difference(Preparation(min_share=0.5), Preparation()) is None


def test_the_plot_shows_the_medians_before_and_after():
    drawn = distributions_figure(prepare(LOGS + LOADING, Preparation(normalize="median")))
    before, after = type(drawn)(drawn.to_dict()).data  # Plotly validates the copy.
    np.testing.assert_allclose(before.median, (LOGS + LOADING).median(axis=1))
    assert np.ptp(after.median) < 1e-12
    many = distributions_figure(prepare(LOGS.T.iloc[:100], Preparation()))
    np.testing.assert_allclose(type(many)(many.to_dict()).data[2].y, LOGS.median()[:100])
