"""What this study can do about a warning. A remedy is tried before it is offered."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from ruvcore.analysis.ranges import NU_VALUES
from ruvcore.analysis.recipe import Recipe
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import Answer, Finding, Remedy
from ruvcore.diagnostics.verdict import verdict_of
from ruvcore.errors import InputError, listing
from ruvcore.methods.registry import METHODS
from ruvcore.preprocessing.preparation import SIZE_FACTORS
from ruvcore.study import analysis_of

#: In a larger table each try takes seconds, so the first remedy that applies is offered untried.
_MOST_CELLS = 5e6


def advised(finding: Finding, remedy: Remedy | None) -> Finding:
    if remedy is None:
        return finding
    return replace(
        finding, text=f"{finding.text} Try this: {_lowered(remedy.text)}.", remedy=remedy
    )


def remedy_for(answer: Answer, evidence: Evidence) -> Remedy | None:
    """The least change that ends a warning; None if no simple one does."""
    if answer.cause == "evidence":  # which no setting adds to
        return None
    if answer.cause == "scaling":
        return _first_sound(_scaling(evidence), evidence, answer.topic)
    if answer.cause == "keeping":
        return _first_sound(_without_keeping(evidence), evidence, answer.topic)
    ways = _for_batch if answer.topic == "batch" else _for_biology
    return _first_sound(ways(evidence), evidence, answer.topic)


def remedy_for_note(note: str, evidence: Evidence) -> Remedy | None:
    """For a note of the method's that names the setting which ends it."""
    if "shift_constant" not in note:
        return None
    return Remedy("Shift those genes' means", evidence.recipe.replace(shift_constant=True))


def centring_first(evidence: Evidence) -> Remedy | None:
    return _first_sound(_centred_first(evidence), evidence, "batch")


def _first_sound(remedies: Iterable[Remedy], evidence: Evidence, topic: str) -> Remedy | None:
    """The first that draws no warning, or failing that, the first that brings no new one."""
    study, fallback = evidence.study, None
    others = {a.topic for a in evidence.verdict.answers if a.level == "warning"} - {topic}
    for remedy in remedies:
        if not remedy.setup and remedy.recipe.used() == evidence.recipe.used():
            continue
        with suppress(InputError):
            changed = study.replace(**remedy.setup) if remedy.setup else study
            if analysis_of(changed).lacks(remedy.recipe):
                continue
            if study.data.size > _MOST_CELLS:
                return remedy
            answers = verdict_of(changed, remedy.recipe).answers
            if not (warned := {answer.topic for answer in answers if answer.level == "warning"}):
                return remedy
            # A batch that shows is a lesser harm than biology that is lost.
            if warned <= others or (topic == "biology" and warned == {"batch"}):
                fallback = fallback or remedy
    return fallback


def _for_biology(evidence: Evidence) -> Iterator[Remedy]:
    recipe, method = evidence.recipe, evidence.method
    if recipe.center_by or "controls" not in method.needs:
        yield from _keeping(evidence, recipe)
    if "n_iter" in recipe.used():
        yield Remedy("Turn the iterations off", recipe.replace(n_iter=0))
    if method.knob == "k" and recipe.k:
        for k in dict.fromkeys(filter(None, (recipe.k // 2, recipe.k // 4, 1))):
            yield Remedy(f"Remove less, with k = {k}", recipe.replace(k=k))
    if method.knob == "nu" and recipe.nu:
        for nu in [nu for nu in NU_VALUES[::3] if recipe.nu < nu <= 1][-3:]:
            yield Remedy(f"Remove less, with ν = {nu:g}", recipe.replace(nu=nu))
    yield from _from_design(evidence)
    yield Remedy("Leave the data uncorrected", recipe.uncorrected())


def _for_batch(evidence: Evidence) -> Iterator[Remedy]:
    recipe = evidence.recipe
    if evidence.method.knob == "k" and recipe.k:
        with suppress(InputError):
            if recipe.k < evidence.case.analysis.largest_k(recipe):
                yield Remedy(
                    f"Remove more, with k = {recipe.k + 1}", recipe.replace(k=recipe.k + 1)
                )
    yield from _from_design(evidence)


def _from_design(evidence: Evidence) -> Iterator[Remedy]:
    """Corrections from the batch column and the replicates. They see the label only as needed."""
    plain, setup = evidence.recipe.uncorrected(), evidence.study.setup
    analysis, known = evidence.case.analysis, evidence.known
    keeping = list(_keeping(evidence, plain.replace(method="known")))
    if setup.keep:
        yield from keeping
    if known is None or known.separable:
        yield Remedy("Centre the batches", plain.replace(method="batch"))
    if replicates := analysis.design.replicates.rank:
        k = min(max(len(analysis.design.batch_levels[1]) - 1, 1), replicates)
        recipe = plain.replace(method="replicate", k=k, all_controls=not len(analysis.controls))
        yield Remedy(f"Use the replicates, with k = {k}", recipe)
    if not setup.keep:
        yield from keeping


def _keeping(evidence: Evidence, recipe: Recipe) -> Iterator[Remedy]:
    """The recipe, told to keep the known biology that is plainly there."""
    real = [known.name for known in evidence.case.all_known if known.difference is not None]
    if not real or recipe.sees_keep or not (recipe := recipe.replace(use_keep=True)).sees_keep:
        return
    named = evidence.study.setup.keep
    keep = tuple(dict.fromkeys([*named, *real]))
    text = f"Keep {listing(keep)}"
    if recipe.method != evidence.recipe.method:
        text = f"Remove the batch and keep {listing(keep)}"
    yield Remedy(text, recipe, {} if keep == named else {"keep": keep})


def _without_keeping(evidence: Evidence) -> Iterator[Remedy]:
    recipe, text = evidence.recipe.replace(use_keep=False), "Correct without keeping it"
    if "keep" not in METHODS[recipe.method].needs:
        yield Remedy(text, recipe)
    yield Remedy(
        "Centre the batches, keeping nothing", recipe.uncorrected().replace(method="batch")
    )
    yield Remedy("Leave the data uncorrected", recipe.uncorrected())


def _centred_first(evidence: Evidence) -> Iterator[Remedy]:
    batch = evidence.study.setup.batch
    yield Remedy(f"Centre by {listing(batch)} first", evidence.recipe.replace(center_by=batch))


def _scaling(evidence: Evidence) -> Iterator[Remedy]:
    now = evidence.study.setup.preparation
    transform = now.transform if now.transform in SIZE_FACTORS else "median_of_ratios"
    setup = {"preparation": replace(now, transform=transform, by_controls=True)}
    text = "Measure the depth on the control genes"
    yield Remedy(text, evidence.recipe, setup)
    yield Remedy(f"{text}, and correct no further", evidence.recipe.uncorrected(), setup)


def _lowered(text: str) -> str:
    return text[0].lower() + text[1:]
