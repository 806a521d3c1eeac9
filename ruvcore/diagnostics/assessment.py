"""The checks of the controls, the replicates and the design, and the order of all findings."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import INFLATED
from ruvcore.core import Progress, group_codes
from ruvcore.core.confounding import CONFOUNDED, linked_batches
from ruvcore.core.linalg import column_squares
from ruvcore.diagnostics.association import pillai_p
from ruvcore.diagnostics.control_quality import overlaps
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import LARGE, LEVELS, SIGNIFICANCE, Answer, Finding
from ruvcore.diagnostics.remedies import advised, centring_first, remedy_for, remedy_for_note
from ruvcore.diagnostics.verdict.keeping import held_out_note
from ruvcore.diagnostics.verdict.known import Known
from ruvcore.errors import counted, listing
from ruvcore.study import Study, analysis_of


def findings(evidence: Evidence, progress: Progress | None) -> list[Finding]:
    """Every finding, warnings first."""
    checks: dict[str, Callable[[Evidence], list[Finding]]] = {
        "biology": partial(_answered, evidence.verdict.biology),
        "batches": partial(_answered, evidence.verdict.batch),
        "control genes": _controls,
        "replicates": _replicates,
        "design": _design,
        "settings": _settings,
    }
    found = []
    for done, (name, check) in enumerate(checks.items()):
        if progress is not None:
            progress(done / len(checks), f"Checking the {name}")
        found += check(evidence)
    return sorted(found, key=lambda finding: LEVELS.index(finding.level))


def _answered(answer: Answer, evidence: Evidence) -> list[Finding]:
    finding = Finding(answer.level, answer.topic, answer.text)
    if answer.level == "warning":
        finding = advised(finding, remedy_for(answer, evidence))
    return [finding] if answer.text else []


def _controls(evidence: Evidence) -> list[Finding]:
    """How much of the label, within batches, lies in the first k patterns of the controls.

    It is Pillai's trace as a share of its greatest value: the share of the label that naive RUV-2
    projects out.
    """
    if (known := evidence.known) is None or (spectrum := evidence.control_spectrum) is None:
        return []
    # Scaling has moved the controls with the classes, and that finding says so.
    if evidence.verdict.biology.cause == "scaling":
        return []
    classes = known.within
    used, df, n = _patterns_removed(evidence), classes.df, classes.n_free
    most = min(max(used, len(known.codes) // 4), len(spectrum.shares), n - df)
    if not classes.possible or most < 1:
        return []
    k = np.arange(1, most + 1)
    trace = np.cumsum(column_squares(overlaps(classes, spectrum.patterns[:, :most])))
    shares = (trace / df - k / n) / (1 - k / n)
    p = pillai_p(trace, k, df, n)
    carried = (shares >= LARGE) & (p < SIGNIFICANCE / most)
    name = known.name
    if not carried.any():
        text = f"The controls look sound: little of {name!r} is in their {_first(most)}."
        return [Finding("success", "controls", text)]
    onset = int(k[carried][0])
    at = min(used, most) if onset <= used and carried[min(used, most) - 1] else onset
    fact = f"{shares[at - 1]:.0%} of {name!r} is in their {_first(at)}"
    if onset <= used:
        text = f"The controls carry the biology: {fact}, which this correction removes."
        # What that cost has been measured, so it is no warning if the biology came through.
        spared = evidence.verdict.biology.state in ("yes", "partly")
        return [Finding("info" if spared else "warning", "controls", text)]
    text = f"The controls carry some of the biology: {fact}." + (
        f" This correction removes only their {_first(used)}." if used else ""
    )
    return [Finding("info", "controls", text)]


def _patterns_removed(evidence: Evidence) -> int:
    """How many patterns of the controls the method takes half or more of, whatever they hold."""
    recipe, spectrum = evidence.recipe, evidence.control_spectrum
    if recipe.method not in ("naive", "random", "combined") or recipe.sees_keep or spectrum is None:
        return 0
    shares = spectrum.shares[: recipe.used().get("k")]
    return int(np.sum(shares >= recipe.used().get("nu", 0) * spectrum.shares[0]))


def _first(count: int) -> str:
    return "first pattern" if count == 1 else f"first {count} patterns"


def _replicates(evidence: Evidence) -> list[Finding]:
    """Batches that neither replicates nor centring tie together, a column at a time."""
    design, sheet = analysis_of(evidence.study).design, evidence.study.samples
    if not design.replicates.groups or len(design.batch_levels[1]) < 2:
        return []
    relied_on, centred = "replicates" in evidence.method.needs, list(evidence.recipe.center_by)
    gaps, bridged = [], False
    for name, column in design.batch.items():
        codes, names = pd.factorize(column)
        if len(groups := linked_batches(design.replicates, codes)) < 2:
            continue
        linked = column.map({names[batch]: i for i, group in enumerate(groups) for batch in group})
        if centred and linked.groupby(group_codes(sheet[centred])).nunique().max() == 1:
            bridged = True
            continue
        apart = names[[batch for group in groups[1:] for batch in group]]
        gaps.append(f"{listing(apart, 3)} to {listing(names[groups[0]], 3)} (in {name!r})")
    if not gaps:
        text = f"Replicates{' and centring together' * bridged} link all the batches."
        return [Finding("success", "replicates", text)] if relied_on else []
    text = f"No replicate links {', or '.join(gaps)}, so replicates cannot show how they differ."
    if not relied_on or evidence.verdict.batch.state == "yes":
        return [Finding("info", "replicates", text)]
    return [advised(Finding("warning", "replicates", text), centring_first(evidence))]


def _design(evidence: Evidence) -> list[Finding]:
    found = (_overlap(known, evidence) for known in evidence.case.all_known)
    return list(filter(None, found))


def _overlap(known: Known, evidence: Evidence) -> Finding | None:
    name = repr(known.name)
    if not known.within.df:
        text = (
            f"{name} coincides with the batches: no batch holds two of its classes. Any difference "
            "between them could be either, so nothing in the sample sheet can separate them, and "
            "removing the batches removes the biology with them."
        )
        return Finding("warning", "design", text)
    if known.confounding < CONFOUNDED:
        return None
    text = f"{name} is confounded with the batches (Cramér's V is {known.confounding:.2f}), so "
    if evidence.recipe.sees_keep and known.name in evidence.study.setup.keep:
        text += "keeping it rests on the few samples that tell the two apart."
    else:
        text += "removing them outright removes biology too."
    return Finding("info", "design", text)


def caution_before(study: Study, recipe: Recipe) -> str | None:
    """What the design alone says against removing the batches without keeping the label."""
    analysis, name = analysis_of(study), study.setup.label or ""
    known = Known.of(analysis, name, analysis.label_codes)
    if recipe.method != "batch" or analysis.sees_label(recipe) or known is None or not known.uneven:
        return None
    if not known.separable:
        return (
            f"Some classes of {name!r} share no batch. Removing the batches removes the difference "
            "between them too, and nothing in the sample sheet can separate the two."
        )
    return (
        f"The classes of {name!r} lie unevenly over the batches, so removing the batches removes "
        "part of their difference too. To spare it, keep the label as biology."
    )


def _settings(evidence: Evidence) -> list[Finding]:
    """What the method reported, and what the figures rest on."""
    # The check of the biology says more about added variance than the view's note does.
    found = [
        advised(Finding("warning", "settings", note), remedy_for_note(note, evidence))
        for note in evidence.after.notes
        if note != INFLATED
    ]
    analysis = analysis_of(evidence.study)
    if analysis.sees_label(evidence.recipe):
        note = held_out_note(analysis, evidence.recipe, evidence.case.label)
        found.append(Finding("info", "settings", note))
    if (gaps := analysis.matrix.gaps) is not None:
        text = (
            f"The table has {counted(int(gaps.sum()), 'gap')} ({gaps.mean():.1%} of its values). "
            "The plots and checks fill them in; the corrected table leaves them empty."
        )
        found.append(Finding("info", "settings", text))
    return found
