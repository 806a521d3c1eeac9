"""Propose a preparation for a table.

``propose_preparation`` chooses only the logarithm. Programs, study folders and saved work rely on
its results, so they are fixed. ``preparation_for_upload`` starts from it and adds the rest. The
dashboard, the command and ``ruvcore.correct`` all use that for a new table.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ruvcore.core import one_of
from ruvcore.errors import InputError
from ruvcore.preprocessing.control_genes import spike_ins
from ruvcore.preprocessing.housekeeping import panel_housekeeping
from ruvcore.preprocessing.normalization import sample_percentiles
from ruvcore.preprocessing.preparation import (
    NORMALIZATIONS,
    TRANSFORMS,
    Preparation,
    prepare,
    reference_words,
)
from ruvcore.preprocessing.scale import (
    PANEL_GENES,
    SCALES,
    detect_scale,
    identify_scale,
    logged_samples,
    some_values,
)

#: The low-expression filter keeps the genes that are expressed in this share of the samples.
USUAL_SHARE = 0.25
#: Fewer control or housekeeping genes than this cannot be checked against each other.
LEAST_REFERENCE_GENES = 3
#: With fewer genes than this, a sample's overall level cannot be told from its biology.
_LEAST_TO_SCALE = 20
#: With fewer genes than this, quantile normalisation replaces the values by little but their ranks.
_LEAST_FOR_QUANTILES = 500
#: The distributions plainly differ if the samples' levels have a standard deviation of this share
#: of a typical interquartile range. Their widths alone must differ more, because a batch effect on
#: single genes also widens a distribution.
_PLAIN_SHIFT, _PLAIN_WIDTH = 0.04, 0.15


def propose_preparation(raw: pd.DataFrame, *, scale: str | None = None) -> Preparation:
    """Propose the logarithm that is usual for a table.

    Sequencing counts become log-CPM, with a low-expression filter. Intensities get a plain log2,
    with an offset that lifts any negative values, and so do the counts of a targeted panel (under
    2,000 genes, with hardly a zero). Logarithms are left as they are.

    The dashboard and ``ruvcore.correct`` go further. They scale all counts by TMM, recognise TPM,
    FPKM and proportions, and normalise samples whose distributions differ.

    Parameters
    ----------
    raw : DataFrame
        Samples × genes, as they were read.
    scale : str, optional
        ``"counts"``, ``"intensities"``, ``"log"``, ``"tpm"``, ``"fpkm"``, ``"normalized"`` or
        ``"proportions"``. By default it is whichever of the first three the values look like.

    Returns
    -------
    Preparation
        The steps, to pass to ``Setup``.

    Examples
    --------
    >>> propose_preparation(pd.DataFrame([[0, 12, 250], [3, 0, 900]])).transform
    'log_cpm'
    """
    scale = detect_scale(raw) if scale is None else one_of("scale", scale, SCALES)
    if scale in ("log", "proportions"):
        return Preparation(transform="none" if scale == "log" else "logit")
    values = raw.to_numpy(dtype=np.float64)
    least = np.min(values, initial=1.0, where=np.isfinite(values))
    panel = raw.shape[1] < PANEL_GENES and np.sum(some_values(raw) == 0) < 0.01 * raw.size
    if scale == "counts" and not panel:
        return Preparation(transform="log_cpm", min_share=USUAL_SHARE)
    offset = float(least < 1) if least > -1 else float(np.ceil(1 - least))
    return Preparation(transform="log2", offset=offset)


def preparation_for_upload(
    raw: pd.DataFrame,
    *,
    scale: str | None = None,
    file_names: Iterable[str] = (),
    genes: pd.DataFrame | None = None,
    controls: Collection[str] = (),
) -> Preparation:
    """Propose the whole preparation of a new samples × genes table.

    ``scale`` is what the values are known to be, if anything, and ``genes`` is their annotation.
    The proposal never sees the sample sheet, so a label cannot steer it. ``preparation_warnings``
    says when a step removes a difference between the conditions.
    """
    logged = [] if scale == "log" else logged_samples(raw)
    if logged:
        # The unlogged samples alone decide the offset. The two kinds share no sequencing depth.
        scale = "intensities"
        proposal = replace(
            propose_preparation(raw.drop(logged), scale=scale),
            already_logged=tuple(map(str, logged)),
        )
    else:
        scale = identify_scale(raw, scale, file_names)
        proposal = propose_preparation(raw, scale=scale)
    if scale in ("tpm", "fpkm", "normalized") and raw.shape[1] >= PANEL_GENES:
        proposal = replace(proposal, min_share=USUAL_SHARE)

    complete = np.mean(~np.isnan(raw.to_numpy(dtype=np.float64).min(axis=0)))
    if complete < 0.9:
        proposal = replace(proposal, missing="keep", min_observed=0.5)

    if scale == "counts" and (proposal.depth_from or raw.shape[1] >= _LEAST_TO_SCALE):
        # TMM uses only the genes that have no missing value.
        proposal = replace(proposal, transform="tmm" if complete >= 0.5 else "log_cpm", offset=1)
    # Values that cannot be prepared get their error when the preparation is applied.
    with suppress(InputError):
        if scale not in ("counts", "proportions"):
            proposal = replace(proposal, normalize=_choose_normalization(raw, proposal, controls))
        elif proposal.transform == "tmm" and raw.shape[1] < PANEL_GENES:
            proposal = _use_reference_genes(raw, proposal, panel_housekeeping(genes), controls)
    return proposal


def proposal_difference(preparation: Preparation, proposal: Preparation) -> str | None:
    """Say in one sentence how a proposal differs from a preparation, or return None.

    The filter, the offset and the missing values are matters of taste, and are not compared.
    """
    own, proposed = _main_choices(preparation), _main_choices(proposal)
    changes = [f"{name} “{proposed[name]}”" for name in proposed if proposed[name] != own[name]]
    if not changes:
        return None
    return (
        f"The proposal for this table differs from these settings. It has {' and '.join(changes)}."
    )


def _main_choices(preparation: Preparation) -> dict[str, str]:
    return {
        "the transform": TRANSFORMS[preparation.transform],
        "the normalisation": NORMALIZATIONS[preparation.normalize],
        "the samples scaled on": reference_words(preparation),
        "the samples already logged": f"{len(preparation.already_logged) or 'none'}",
    }


def _transformed(raw: pd.DataFrame, proposal: Preparation) -> pd.DataFrame:
    """Return the filtered logarithms, with their missing values, before any normalisation."""
    # Levels are only compared within a sample, so the quicker scaling by totals does for TMM.
    transform = "log_cpm" if proposal.transform == "tmm" else proposal.transform
    steps = replace(proposal, transform=transform, normalize="none", missing="impute")
    logs = prepare(raw, steps, scale="log").data
    return logs.mask(raw[logs.columns].isna())


def _levels(logs: pd.DataFrame) -> "pd.Series[float]":
    """Return how far each sample's typical gene lies above that gene's usual value.

    This is the median of an RLE plot. A minority of genes that respond to a treatment hardly moves
    it, whereas they do move the sample's plain median.
    """
    return (logs - logs.median()).median(axis=1)


def _choose_normalization(
    raw: pd.DataFrame, proposal: Preparation, controls: Collection[str]
) -> str:
    """Choose the lightest normalisation that evens out a plain difference between the samples."""
    step = 1 + raw.shape[1] // 2000
    logs = _transformed(raw.iloc[:, ::step], proposal)
    n_genes, values = logs.shape[1] * step, some_values(logs)
    # Where many values sit at a detection limit, the percentiles only show how many were detected.
    if n_genes < _LEAST_TO_SCALE or np.mean(values == values.min()) > 0.25:
        return "none"
    percentiles = sample_percentiles(logs.to_numpy())
    widths = percentiles[75] - percentiles[25]
    levels = _levels(logs)
    # The percentiles of a few genes differ by about this much through chance alone.
    chance = 1.5 / np.sqrt(logs.shape[1])
    shifted = levels.std() > max(_PLAIN_SHIFT, chance) * widths.median()
    least = _PLAIN_SHIFT if shifted else _PLAIN_WIDTH
    stretched = widths.std() > max(least, chance) * widths.median()

    # An unwanted shift moves the controls too. If they stay put, the shift may be the biology.
    own = raw.loc[:, raw.columns.isin(controls)].iloc[:, :2000]
    if shifted and own.shape[1] >= LEAST_REFERENCE_GENES:
        control_levels = _levels(_transformed(own, replace(proposal, min_share=0)))
        if control_levels.cov(levels) < 0.25 * levels.var():
            return "none"
    if stretched and n_genes >= _LEAST_FOR_QUANTILES:
        return "quantile"
    return "median" if shifted else "none"


def _use_reference_genes(
    raw: pd.DataFrame, proposal: Preparation, housekeeping: list[str], controls: Collection[str]
) -> Preparation:
    """Measure a panel's depth on its control or housekeeping genes, if they are the better measure.

    A panel's genes were picked because they respond, so the level of all genes may be biology.
    Known spike-ins are not used, because they do not show how much sample was loaded.
    """
    logs = _transformed(raw, proposal)
    # Genes near the background do not follow the amount of sample.
    usable = (logs.median() >= logs.median().quantile(0.25)) & (raw[logs.columns] > 0).all()
    # TMM trims too much of a few genes, so these use the median of ratios.
    ratios = replace(proposal, transform="median_of_ratios")
    for genes, candidate in (
        (() if spike_ins(controls) else controls, replace(ratios, by_controls=True)),
        (housekeeping, replace(ratios, housekeeping=tuple(housekeeping))),
    ):
        block = logs.loc[:, usable & logs.columns.isin(genes)]
        if LEAST_REFERENCE_GENES <= block.shape[1] <= logs.shape[1] / 2:
            # The error of these genes' median shows in how they scatter about it. If it differs
            # from the median of all genes by over twice that variance, all genes err by more.
            levels = _levels(block)
            error = np.pi / 2 * block.sub(levels, axis=0).var().median() / (block.shape[1] - 1)
            if (levels - _levels(logs)).var() > 2 * error:
                return candidate
    return proposal
