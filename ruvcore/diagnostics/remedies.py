"""What a study can do about a finding. A remedy is tried before it is offered."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ruvcore.analysis.defaults import default_correction
from ruvcore.analysis.ranges import NU_VALUES
from ruvcore.analysis.recipe import Recipe
from ruvcore.diagnostics.drivers import role_for
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import Finding, Remedy
from ruvcore.diagnostics.verdict import Verdict, verdict_of
from ruvcore.errors import InputError, listing
from ruvcore.methods.registry import METHODS
from ruvcore.preprocessing.preparation import SIZE_FACTORS
from ruvcore.study import Study, analysis_of

#: In a larger table each trial takes seconds, so the first remedy that can run is offered untried.
_MOST_CELLS = 5e6
#: The numbers of further factors that are tried, to remove one that no column explains.
_MORE_FACTORS = (1, 2, 3, 5, 8)


def remedy_for(finding: Finding, evidence: Evidence, verdict: Verdict) -> Remedy | None:
    """Return the smallest change that deals with a finding, or None if no simple one does.

    The first candidate after which the batch and the biology draw no warning is chosen. Failing
    that, it is the first that brings no new warning.
    """
    if not finding.action or (study := evidence.study) is None:
        return None
    if finding.cause == "constant genes":
        return Remedy(finding.action, evidence.recipe.replace(shift_constant=True))
    if finding.kind not in (None, "unexplained"):
        return _change_roles(finding, evidence, study)
    topic, fallback = "batch" if finding.topic == "replicates" else finding.topic, None
    tolerated = _warnings(verdict) - {topic}
    if topic == "biology":  # a batch that shows is a lesser harm than biology that is lost
        tolerated.add("batch")
    elif topic == "remaining":  # more must not be removed while biology is being lost
        tolerated.discard("biology")
    for remedy in _candidates(finding, evidence, study):
        if not remedy.setup and remedy.recipe.used() == evidence.recipe.used():
            continue
        with suppress(InputError):
            changed = study.replace(**remedy.setup) if remedy.setup else study
            if analysis_of(changed).lacks(remedy.recipe):
                continue
            if study.data.size > _MOST_CELLS:
                return remedy
            after = verdict_of(changed, remedy.recipe)
            warned = _warnings(after)
            if not warned and (topic != "remaining" or after.remaining.level != "warning"):
                return remedy
            if warned <= tolerated:
                fallback = fallback or remedy
    return fallback


def _warnings(verdict: Verdict) -> set[str]:
    return {found.topic for found in verdict.answers if found.level == "warning"}


def _change_roles(finding: Finding, evidence: Evidence, study: Study) -> Remedy | None:
    """Leave out the samples that stand out, or give a role to the column that does."""
    setup = study.setup
    if finding.kind == "samples":
        return Remedy(finding.action, evidence.recipe, {"excluded": setup.excluded + finding.names})
    driver = next(d for d in evidence.drivers if (d.kind, d.names) == (finding.kind, finding.names))
    changes: dict[str, Any] = {}
    name = next(iter(driver.names), f"{driver.kind} (from the data)")
    if not driver.names:  # sex or depth, which the sample sheet does not have yet
        column = dict(zip(study.samples.index, driver.values.round(4).astype(str), strict=True))
        changes["sheet"] = study.sheet.assign(**{name: study.sheet.index.map(column)})
    if (role := role_for(driver, evidence.analysis)) == "subject":
        return Remedy(finding.action, evidence.recipe, {"subject": name})
    changes[role] = (*getattr(setup, role), name)
    return Remedy(finding.action, _default(study.replace(**changes), evidence.recipe), changes)


def _default(study: Study, viewed_as: Recipe) -> Recipe:
    """Return a study's default correction, with the PCA and clustering settings of a recipe."""
    default = default_correction(analysis_of(study)).recipe
    return viewed_as.uncorrected().replace(
        **{name: value for name, value in vars(default).items() if value != getattr(Recipe(), name)}
    )


def _candidates(finding: Finding, evidence: Evidence, study: Study) -> Iterator[Remedy]:
    """Yield the changes that might deal with a finding, the smallest first."""
    recipe, batch = evidence.recipe, study.setup.batch
    uncorrected = Remedy("Leave the data uncorrected", recipe.uncorrected())
    if finding.topic == "replicates":
        yield Remedy(finding.action, recipe.replace(center_by=batch))
    elif finding.topic == "remaining":
        yield from _by_controls(evidence, study)
    elif finding.topic == "batch":
        if METHODS[recipe.method].knob == "k" and recipe.k:
            yield Remedy(f"Remove more, with k = {recipe.k + 1}", recipe.replace(k=recipe.k + 1))
        yield from _from_design(evidence, study)
    elif finding.cause == "scaling":
        now = study.setup.preparation
        changed = replace(now, normalize="median", by_controls=True)
        if now.depth_from is not None:  # counts, whose size factors can come from the controls
            transform = now.transform if now.transform in SIZE_FACTORS else "median_of_ratios"
            changed = replace(changed, transform=transform, normalize="none")
        setup = {"preparation": changed}
        text = "Measure the depth on the control genes"
        yield Remedy(text, recipe, setup)
        yield Remedy(f"{text}, and correct no further", recipe.uncorrected(), setup)
    elif finding.cause == "keeping":
        if not (unkept := recipe.replace(use_keep=False)).sees_keep:
            yield Remedy("Correct without keeping it", unkept)
        yield Remedy(
            "Centre the batches, keeping nothing", recipe.uncorrected().replace(method="batch")
        )
        yield uncorrected
    else:
        yield from _gentler(evidence, study)
        yield from _from_design(evidence, study)
        yield uncorrected


def _by_controls(evidence: Evidence, study: Study) -> Iterator[Remedy]:
    """Yield naive RUV-2 with more and more factors, after any batches that were being removed."""
    recipe, start = evidence.recipe, 0
    if recipe.method == "naive":
        start = recipe.k or 0
    else:
        recipe = recipe.uncorrected().replace(
            method="naive",
            center_by=recipe.center_by or study.setup.batch,
            use_keep=recipe.sees_keep,
        )
    for k in (start + more for more in _MORE_FACTORS):
        yield Remedy(f"Remove the factor with control genes (k = {k})", recipe.replace(k=k))


def _gentler(evidence: Evidence, study: Study) -> Iterator[Remedy]:
    """Yield the same method, set to remove less or to keep the biology."""
    recipe, method = evidence.recipe, METHODS[evidence.recipe.method]
    if recipe.center_by or "controls" not in method.needs:
        yield from _keeping(evidence, study, recipe, "Keep")
    if "n_iter" in recipe.used():
        yield Remedy("Turn the iterations off", recipe.replace(n_iter=0))
    if method.knob == "k" and recipe.k:
        for k in dict.fromkeys(filter(None, (recipe.k // 2, recipe.k // 4, 1))):
            yield Remedy(f"Remove less, with k = {k}", recipe.replace(k=k))
    if method.knob == "nu" and recipe.nu:
        for nu in [nu for nu in NU_VALUES[::3] if recipe.nu < nu <= 1][-3:]:
            yield Remedy(f"Remove less, with ν = {nu:g}", recipe.replace(nu=nu))


def _from_design(evidence: Evidence, study: Study) -> Iterator[Remedy]:
    """Yield the study's default correction, and then one that keeps the known biology."""
    default = _default(study, evidence.recipe)
    if default.method != "none":
        yield Remedy(f"Use the default: {default.describe()}", default)
    limma = evidence.recipe.uncorrected().replace(method="known")
    yield from _keeping(evidence, study, limma, "Remove the batch and keep")


def _keeping(evidence: Evidence, study: Study, recipe: Recipe, verb: str) -> Iterator[Remedy]:
    """Yield the recipe, told to keep the known biology that is plainly there."""
    real = [known.name for known in evidence.all_known if known.difference]
    keeping = recipe.replace(use_keep=True)
    if real and keeping.sees_keep and not recipe.sees_keep:
        keep = tuple(dict.fromkeys([*study.setup.keep, *real]))
        yield Remedy(
            f"{verb} {listing(keep)}", keeping, {} if keep == study.setup.keep else {"keep": keep}
        )
