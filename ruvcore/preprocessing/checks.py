"""Warn when a preparation does not suit a study's values, or removes some of its biology."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Floats
from ruvcore.core.model import Comparison, looks_like_measurement, model_terms
from ruvcore.errors import listing
from ruvcore.preprocessing.preparation import (
    LOGGED,
    SIZE_FACTORS,
    Preparation,
    Prepared,
    evens_out_all_genes,
    prepare,
    reference_words,
)
from ruvcore.preprocessing.proposal import LEAST_REFERENCE_GENES
from ruvcore.preprocessing.scale import identify_scale, logged_samples, not_logarithms

#: A smaller difference between conditions, in log2 units, draws no warning.
_LEAST_SHIFT = 0.4
#: Genes move together if their common shift is this share of all that they differ by.
TOGETHER = 0.75
_USE_CONTROLS = "scale the samples on the control genes instead (by_controls)"


def preparation_warnings(
    raw: pd.DataFrame,
    preparation: Preparation,
    *,
    controls: Collection[str] = (),
    file_names: Iterable[str] = (),
    conditions: pd.DataFrame | None = None,
    scale: str | None = None,
    prepared: Prepared | None = None,
    is_measurement: Callable[["pd.Series[Any]"], bool] = looks_like_measurement,
) -> list[str]:
    """Return every warning about a study's preparation, as plain sentences.

    Parameters
    ----------
    raw, preparation, controls
        The samples × genes table as it was read, its preparation, and the control genes' ids.
    file_names, scale
        The names of the table's files, and what its values are known to be.
    conditions
        The sample sheet's columns of biology, indexed by sample.
    prepared
        The result of ``prepare``, if the caller has it. Samples that it lacks are left out.
    is_measurement
        The study's ``Design.is_measurement``.
    """
    prepared = prepared or prepare(raw, preparation, controls)
    samples = prepared.data.index
    raw = raw if len(raw) == len(samples) else raw.loc[samples]
    scale = identify_scale(raw, scale, file_names)
    found = list(_check_scale(raw, preparation, prepared, scale))
    if preparation.by_controls and not (
        preparation.transform in SIZE_FACTORS or preparation.normalize == "median"
    ):
        found.append(
            "The samples are not scaled on the control genes, although by_controls is set. Only "
            "TMM, the median of ratios and median normalisation can use them."
        )
    columns = pd.DataFrame() if conditions is None else conditions.reindex(samples)
    terms = {repr(str(name)): model_terms(columns[[name]], is_measurement) for name in columns}
    if scale == "counts" and not preparation.already_logged:
        found += _check_depth(raw, preparation, terms)
    if evens_out_all_genes(preparation):
        found += _check_erased_shift(prepared, controls, terms)
    return found


def _check_scale(
    raw: pd.DataFrame, preparation: Preparation, prepared: Prepared, scale: str
) -> Iterator[str]:
    """Check that the transform leaves every sample on a log scale, and logs none twice."""
    takes_log = preparation.transform in LOGGED
    if logged := logged_samples(raw):
        mixed = (
            f"The table mixes two scales. The samples {listing(logged, 12)} are logarithms, and "
            f"{listing(raw.index.drop(logged), 12)} are not."
        )
        if takes_log and set(map(str, logged)) <= set(preparation.already_logged):
            yield f"{mixed} The logarithms were taken to be log2, and were not logged again."
        else:
            yield (
                f"{mixed} One transform cannot suit both. Choose log2, and list the first group as "
                "already logged (already_logged)."
            )
    elif doubt := not_logarithms(prepared.data):
        yield doubt
    elif scale == "proportions" and preparation.transform == "none":
        yield (
            "The values all lie between 0 and 1, as proportions do, and corrected values may leave "
            "that range. Choose the logit transform."
        )
    elif scale == "log" and takes_log:
        yield (
            "The values look like logarithms already, and the transform logs them a second time. "
            "If they are logarithms, choose no transform."
        )


def _check_depth(
    raw: pd.DataFrame, preparation: Preparation, terms: dict[str, Floats]
) -> Iterator[str]:
    """Check whether the samples' total counts follow a condition."""
    counts = raw.to_numpy(dtype=np.float64)
    totals = np.log2(np.maximum(np.sum(counts, axis=1, where=~np.isnan(counts)), 1))
    if preparation.depth_from or preparation.normalize != "none":
        genes = "all genes" if evens_out_all_genes(preparation) else reference_words(preparation)
        advice = (
            f"The samples were scaled on {genes}, which is right if most of those do not change. "
            "Genes with few counts may still differ through depth alone."
        )
    else:
        advice = "The samples are not scaled for depth, so most genes will seem to differ. Use TMM."
    for name, model in terms.items():
        if shift := _shift_with(totals[:, None], model):
            yield (
                f"The depth follows the condition: the samples' total counts differ "
                f"{2**shift:.1f}-fold with {name}. {advice}"
            )


def _check_erased_shift(
    prepared: Prepared, controls: Collection[str], terms: dict[str, Floats]
) -> Iterator[str]:
    """Check whether evening out the samples over all genes has cancelled a true shift.

    That leaves one trace: the control genes, which did not shift, now all move the other way.
    """
    data, before = prepared.data, prepared.unnormalized
    is_control = data.columns.isin(controls)
    has_controls = LEAST_REFERENCE_GENES <= is_control.sum() <= data.shape[1] / 2
    block = data.loc[:, is_control].to_numpy()
    step = "Scaling for depth" if before is None else "Normalising"
    removed = np.zeros((len(data), 1)) if before is None else before[[50]].to_numpy()
    for name, model in terms.items():
        # Libraries are sequenced to a chosen depth, so a true shift need not show in their totals.
        in_input = _shift_with(removed, model)
        if has_controls and (in_input or before is None) and (shift := _shift_with(block, model)):
            yield (
                f"{step} has probably erased a real shift of most genes: the control genes now "
                f"all differ {2**shift:.1f}-fold with {name}. If they are truly constant, "
                f"{_USE_CONTROLS}."
            )
        elif in_input and not has_controls:
            yield (
                f"Normalising removed a {2**in_input:.1f}-fold difference in the samples' medians "
                f"that follows {name}. If the condition truly raises or lowers most genes, that "
                "was biology. Then switch the normalisation off, or add control genes."
            )
    # Without a condition, the trace is that the controls agreed before and do not any more.
    if has_controls and not terms:
        after = np.median(block - block.mean(axis=0), axis=1)
        if before is not None and after.std() > max(
            _LEAST_SHIFT / 2, 2 * np.std(after + removed[:, 0])
        ):
            yield (
                "Normalising has probably erased a real shift of most genes: the control genes "
                f"were steady before it, and differ after it. Switch it off, or {_USE_CONTROLS}."
            )


def _shift_with(values: Floats, terms: Floats) -> float:
    """Return how far the columns of samples × columns ``values`` move together with a condition.

    It is 0 unless their mean moves by ``_LEAST_SHIFT`` or more, an F test finds that at the 5%
    level, and the mean accounts for most of the way in which the single columns move.
    """
    condition = Comparison(np.where(np.isnan(values).any(axis=1, keepdims=True), np.nan, terms))
    if not condition.possible:
        return 0.0
    values = np.nan_to_num(values)
    each = condition.fitted(values)
    common = each.mean(axis=1)
    p_value = condition.effect(values.mean(axis=1, keepdims=True)).p[0]
    together = np.mean(common**2) >= TOGETHER * np.mean(each**2)
    shift = float(np.ptp(common))
    return shift if together and p_value < 0.05 and shift >= _LEAST_SHIFT else 0.0
