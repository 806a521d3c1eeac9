"""The findings beyond the verdict: on the controls, the replicates, the design and the settings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ruvcore.analysis.defaults import BY_BATCH
from ruvcore.analysis.held_out import BALANCED
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import INFLATED
from ruvcore.core import Floats, group_codes
from ruvcore.core.columns import joined
from ruvcore.core.confounding import linked_batches
from ruvcore.core.linalg import column_squares
from ruvcore.diagnostics.controls import orthonormal_residuals
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import LARGE, SIGNIFICANCE, Finding
from ruvcore.diagnostics.known import MOST_GROUPS
from ruvcore.diagnostics.statistics import pillai_p
from ruvcore.diagnostics.verdict import Verdict
from ruvcore.errors import counted, listing
from ruvcore.methods.registry import METHODS
from ruvcore.study import Study, analysis_of


def other_findings(evidence: Evidence, verdict: Verdict) -> list[Finding]:
    """Return every finding that is not one of the verdict's answers."""
    unused = evidence.analysis.unused_roles(evidence.recipe).values()
    found = [
        _check_controls(evidence, verdict),
        _check_replicates(evidence, verdict),
        *(
            _check_design(
                evidence.analysis, evidence.recipe, known.name, kept=known in evidence.kept
            )
            for known in evidence.all_known
        ),
        *_check_settings(evidence),
        *(Finding("info", "roles", sentence) for sentence in unused),
    ]
    return list(filter(None, found))


def _check_controls(evidence: Evidence, verdict: Verdict) -> Finding | None:
    """Measure how much of the label, within batches, lies in the first k factors of the controls.

    The measure is Pillai's trace as a share of its greatest value. It is the share of the label
    that naive RUV-2 would project out.
    """
    known, spectrum = evidence.known, evidence.control_spectrum
    # If scaling has moved the controls with the classes, the verdict has already said so.
    if not (known and spectrum and known.within.possible) or verdict.biology.cause == "scaling":
        return None
    classes, used = known.within, _factors_removed(evidence.recipe, spectrum.shares)
    df, n = classes.df, classes.n_free
    most = min(max(used, len(classes.known) // 4, 1), len(spectrum.shares), classes.spare)
    k = np.arange(1, most + 1)
    factors = orthonormal_residuals(classes, spectrum.factors[:, :most])
    trace = np.cumsum(column_squares(classes.coordinates(factors)))
    shares = (trace / df - k / n) / (1 - k / n)
    carried = (shares >= LARGE) & (pillai_p(trace, k, df, n) < SIGNIFICANCE / most)
    if not carried.any():
        text = f"The control genes look sound: little of {known.name!r} is in their {_first(most)}."
        return Finding("success", "controls", text)
    onset = int(k[carried][0])
    at = min(used, most) if onset <= used and carried[min(used, most) - 1] else onset
    fact = f"their {_first(at)} can predict {shares[at - 1]:.0%} of {known.name!r}"
    if onset <= used:
        text = f"The control genes carry the biology: {fact}, which this correction removes."
        # The verdict has measured what that cost, so it is no warning if the biology came through.
        spared = verdict.biology.state in ("yes", "partly")
        return Finding("info" if spared else "warning", "controls", text)
    text = f"The control genes carry some of the biology: {fact}."
    if used:
        text += f" This correction removes only their {_first(used)}."
    return Finding("info", "controls", text)


def _factors_removed(recipe: Recipe, shares: Floats) -> int:
    """Count the factors of the controls of which a correction takes at least half."""
    if recipe.method not in ("naive", "random", "combined") or recipe.sees_keep:
        return 0
    used = recipe.used()
    return int(np.sum(shares[: used.get("k")] >= used.get("nu", 0) * shares[0]))


def _first(count: int) -> str:
    return "first factor" if count == 1 else f"first {count} factors"


def _check_replicates(evidence: Evidence, verdict: Verdict) -> Finding | None:
    """Look in each batch column for batches that neither replicates nor centring tie together."""
    design, recipe = evidence.analysis.design, evidence.recipe
    if not design.replicates.groups or len(design.batch_levels[1]) < 2:
        return None
    unlinked, links = [], "Replicates"
    for name, column in design.batch.items():
        codes, names = pd.factorize(column)
        if len(groups := linked_batches(design.replicates, codes)) < 2:
            continue
        linked = column.map({names[batch]: i for i, group in enumerate(groups) for batch in group})
        centred = evidence.analysis.sheet[list(recipe.center_by)]
        if recipe.center_by and linked.groupby(group_codes(centred)).nunique().max() == 1:
            links = "Replicates and centring together"
            continue
        apart = names[[batch for group in groups[1:] for batch in group]]
        unlinked.append(f"{listing(apart, 3)} to {listing(names[groups[0]], 3)} (in {name!r})")
    relied_on = "replicates" in METHODS[recipe.method].needs
    if not unlinked:
        return (
            Finding("success", "replicates", f"{links} link all the batches.")
            if relied_on
            else None
        )
    text = (
        f"No replicate links {', or '.join(unlinked)}, so replicates cannot show how they differ."
    )
    if not relied_on or verdict.batch.state == "yes":
        return Finding("info", "replicates", text)
    return Finding("warning", "replicates", text, action=f"Centre by {listing(design.batch)} first")


def _separable_shares(analysis: Analysis, recipe: Recipe, name: str) -> Floats:
    """Return how much of each difference in a column the model that is fitted can keep.

    Several batch columns add up under limma's method. Centring, ComBat and the ratio method cross
    them, and so take every combination of their values for a batch of its own.
    """
    design = analysis.design
    crossed = (
        tuple(map(str, design.batch))
        if "batch" in METHODS[recipe.method].needs
        else recipe.center_by
    )
    if len(crossed) > 1:
        design = replace(design, batch=joined(analysis.sheet_columns(crossed)).to_frame())
    if name == analysis.label:  # the label is always classes, however they are numbered
        design = replace(design, declared={**design.declared, name: False})
    return design.separable_shares(analysis.sheet[[name]])


def _check_design(analysis: Analysis, recipe: Recipe, name: str, *, kept: bool) -> Finding | None:
    """Say how far a column of biology can be separated from the batches and covariates."""
    shares = _separable_shares(analysis, recipe, name)
    if shares.min(initial=1) >= BALANCED:
        return None
    unwanted = listing([*analysis.design.batch, *analysis.design.covariates])
    if shares.min() > 0:
        text = (
            f"The values of {name!r} lie unevenly over {unwanted}. A comparison between them has "
            f"only {shares.min():.0%} of the information that a balanced design would give."
        )
        if not kept:
            removed = "the batches" if analysis.design.batch.shape[1] else "the covariates"
            text += (
                f" Removing {removed} removes biology too. To spare it, keep {name!r} as biology."
            )
    elif _separable_shares(analysis, Recipe(method="known"), name).min() > 0:
        text = (
            f"This method takes each combination of {unwanted} for a batch, and some classes of "
            f"{name!r} then share no batch. Use limma's method, which adds the columns' effects up "
            "and can separate them from the biology."
        )
    else:
        text = (
            f"{'Some classes of ' if shares.any() else 'The classes of '}{name!r} share no batch, "
            f"so a difference between them coincides with {unwanted}. Removing the batches removes "
            "it too, and nothing in the sample sheet can separate them."
        )
    return Finding("info" if shares.any() else "warning", "design", text)


def caution_before(study: Study, recipe: Recipe) -> str | None:
    """Return what the design alone says against removing the batches without keeping the label."""
    analysis, name = analysis_of(study), study.setup.label
    at_risk = recipe.method in BY_BATCH and not analysis.sees_label(recipe)
    if name is None or not at_risk or analysis.sheet[name].nunique() > MOST_GROUPS:
        return None
    found = _check_design(analysis, recipe, name, kept=False)
    return found.text if found else None


def _check_settings(evidence: Evidence) -> Iterator[Finding]:
    """Pass on the method's own notes, and say what the figures rest on."""
    analysis, recipe, fit = evidence.analysis, evidence.recipe, evidence.fit
    # ComBat's last note is about the genes that it skipped, if it skipped any.
    skipped = getattr(fit, "n_constant", 0) and not recipe.shift_constant
    for note in evidence.after.notes:
        if skipped and note == fit.notes[-1]:
            yield Finding(
                "warning",
                "settings",
                note,
                cause="constant genes",
                action="Shift those genes' means",
            )
        elif note != INFLATED:  # the verdict says more about added variance than this note does
            yield Finding("warning", "settings", note)
    if analysis.sees_label(recipe):
        text = (
            f"The correction knows each sample's {analysis.label!r}, so the classes can look "
            "better separated than they are. "
        )
        before, after = analysis.error(recipe.uncorrected()), analysis.error(recipe)
        if before and after:
            text += (
                f"On samples whose label it did not see, the clustering error is "
                f"{after.value:.2f}, against {before.value:.2f} with no correction."
            )
        else:
            text += "Too few samples tell the label from the batch to give a fair clustering error."
        yield Finding("info", "settings", text)
    if (missing := analysis.matrix.missing) is not None:
        text = (
            f"The table has {counted(int(missing.sum()), 'missing value')} "
            f"({missing.mean():.1%}). The plots and checks use imputed values, and the corrected "
            "table leaves them empty."
        )
        yield Finding("info", "settings", text)
