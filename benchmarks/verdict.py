"""``python -m benchmarks.verdict [STUDIES]`` prints the tables of docs/explanation/verdict.md."""

import argparse
import dataclasses
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.studies import simulation
from benchmarks.suggest_studies import family
from benchmarks.table import duration, header, row, verdict
from ruvcore import InputError, Recipe, Study, load_study, simulate
from ruvcore.diagnostics.verdict import biology, case_of, verdict_of
from ruvcore.diagnostics.verdict.batches import batch_answer
from ruvcore.diagnostics.verdict.case import Case
from ruvcore.diagnostics.verdict.keeping import invented
from ruvcore.lessons.keeping import unbalanced_study
from ruvcore.saving.folder import MANIFEST
from ruvcore.selection.suggestion.candidates import candidates
from ruvcore.study import analysis_of

#: The shares left, under which the verdict might warn. Losing three quarters of a label must.
THRESHOLDS = {"REMOVED": (1 / 3, 0.4, 0.5), "PATTERNS_REMOVED": (0.1, 0.25, 1 / 3, 0.5)}
#: The checks were developed on other seeds.
SEEDS = range(10_000, 10_100)
#: What is in view, the name of the threshold, and the view on which it is chosen. With the
#: clustering error in view any threshold finds every correction that is made worse.
VIEWS = {
    "With the label": ("REMOVED", "With the label, by the genes alone"),
    "With the label, by the genes alone": ("REMOVED", "With the label, by the genes alone"),
    "Without the label": ("PATTERNS_REMOVED", "Without the label"),
}
KEEPING = {
    "limma": Recipe(method="known", use_keep=True, n_init=1),
    "ComBat": Recipe(method="combat", use_keep=True, n_init=1),
    "Pseudo-replicates": Recipe(method="pseudo_replicate", all_controls=True, n_init=1),
}


def warnings_of(name: str, study: Study) -> Iterator[dict[str, Any]]:
    """A row for each best or made-worse candidate, view and threshold."""
    analysis, errors = analysis_of(study), {}
    for recipe in candidates(analysis, None):
        with suppress(InputError):
            errors[recipe] = analysis.error(recipe)
    values = {recipe: error.value for recipe, error in errors.items() if error}
    start = analysis.error(Recipe())
    assert start is not None
    for recipe, error in values.items():
        worse = error > start.value + biology.MATTERS * start.largest
        if not worse and error > min(values.values()) + 1e-9:
            continue
        case = case_of(study, recipe)
        cases = [case, dataclasses.replace(case, error=None), dataclasses.replace(case, label=None)]
        for (view, (constant, _)), seen in zip(VIEWS.items(), cases, strict=True):
            batch = batch_answer(seen).level == "warning"
            for threshold in THRESHOLDS[constant]:
                with mock.patch.object(biology, constant, threshold):
                    lost = biology.biology_answer(seen).level == "warning"
                where = {
                    "study": name,
                    "family": family(name),
                    "view": view,
                    "threshold": threshold,
                }
                yield where | {"worse": worse, "biology": lost, "any": lost or batch}


def rates(rows: pd.DataFrame, column: str) -> tuple[float, float]:
    """On the made-worse and on the best corrections. Each study counts once."""
    by_study = rows.groupby(["worse", "study"])[column].mean()
    return by_study.loc[True].mean(), by_study.loc[False].mean()


def chosen(rows: pd.DataFrame) -> float:
    """The threshold that best tells the two kinds of correction apart."""
    thresholds: list[float] = rows.threshold.unique().tolist()
    gaps = [np.subtract(*rates(rows[rows.threshold == t], "biology")) for t in thresholds]
    return thresholds[int(np.argmax(gaps))]


def real_studies(studies: dict[str, Study]) -> None:
    table = pd.DataFrame([found for pair in studies.items() for found in warnings_of(*pair)])
    columns = [f"{kind}, {what}" for what in ("biology", "any") for kind in ("Made worse", "Best")]
    header("Warnings, each family left out", "In view", *columns, "Thresholds", "On all")
    results = {}
    for view, (_, guide) in VIEWS.items():
        own, guiding = table[table.view == view], table[table.view == guide]
        picks = {name: chosen(guiding[guiding.family != name]) for name in own.family.unique()}
        left_out = own[own.threshold == own.family.map(picks)]
        results[view] = *rates(left_out, "biology"), *rates(left_out, "any")
        picked = ", ".join(f"{pick:.2f}" for pick in sorted(set(picks.values())))
        row(view, *map(_percent, results[view]), picked, f"{chosen(guiding):.2f}")
    for worse, part in left_out.groupby("worse"):
        kind = "made worse" if worse else "best, with ties,"
        print(f"{len(part)} corrections are {kind} in {part.study.nunique()} studies.")
    *_, caught, alarms = results["With the label"]
    print(verdict("90% and 10% with the label", [caught >= 0.9, alarms <= 0.1]))


def invented_groups(studies: dict[str, Study]) -> None:
    header("Warnings of invented groups, 17:3 against 3:17", "Study", *KEEPING)
    for signal in (0.0, 0.2, 0.3, 0.5):
        made = (unbalanced_study(17, signal, seed) for seed in SEEDS)
        _invented_row(f"Simulated, true difference {signal}", made)
    made = (found for study in studies.values() for found in _meaningless(study))
    _invented_row("Real samples, meaningless label", made)


def _invented_row(name: str, studies: Iterable[Study]) -> None:
    warned = np.array(
        [[_invents(study, recipe) for recipe in KEEPING.values()] for study in studies]
    )
    row(name, *(f"{count} of {len(warned)}" for count in warned.sum(axis=0)))


def _invents(study: Study, recipe: Recipe) -> bool:
    return invented(case_of(study, recipe)) is not None


def _meaningless(study: Study, repeats: int = 10) -> Iterator[Study]:
    """Twenty samples from each of the two largest batches, labelled at random."""
    codes, rng = analysis_of(study).design.batch_levels[0], np.random.default_rng(0)
    sizes = np.bincount(codes)
    if np.sort(sizes)[-2] < 20:
        return
    model = unbalanced_study(17, 0, 0)
    for _ in range(repeats):
        pools = [np.flatnonzero(codes == batch) for batch in np.argsort(sizes)[-2:]]
        rows = np.concatenate([rng.choice(pool, 20, replace=False) for pool in pools])
        data = study.data.iloc[rows].set_axis(model.samples.index)
        yield Study(data, sheet=model.samples, setup=model.setup)


def small_studies() -> None:
    checks = (
        "Batch found",
        "Batch imagined",
        "Kept, after centring",
        "Loss found",
        "Effect imagined",
    )
    header("Small simulated studies", "Samples", *checks)
    for n_samples in (6, 8, 12):
        found = np.array([_small(n_samples, seed) for seed in SEEDS])
        row(n_samples, *map(_percent, found.mean(axis=0)))


def _small(n_samples: int, seed: int) -> list[bool]:
    def case(recipe: Recipe, **design: Any) -> Case:
        made = simulate(n_samples=n_samples, replicate_coverage=0, random_state=seed, **design)
        return case_of(Study.from_simulation(made), recipe.replace(n_init=10))

    nothing = case(Recipe(), signal=0).known
    assert nothing is not None
    too_much = Recipe(method="naive", k=4, all_controls=True)
    return [
        batch_answer(case(Recipe())).state == "no",
        batch_answer(case(Recipe(), unwanted=0)).state == "no",
        biology.biology_answer(case(Recipe(method="batch"))).state == "yes",
        biology.biology_answer(case(too_much)).level == "warning",
        nothing.difference is not None,
    ]


def speed(
    shapes: Iterable[tuple[int, int]] = ((84, 12_600), (840, 20_000), (5000, 20_000)),
) -> None:
    header("CPU time of a verdict, once its view exists", "Study", "First", "Each further k")
    for shape in shapes:
        study, times = Study.from_simulation(simulation(*shape)), []
        analysis_of(study).view(Recipe())
        for recipe in (Recipe(method="naive", k=k) for k in (3, 4, 5, 6)):
            analysis_of(study).view(recipe)
            start = time.process_time()
            verdict_of(study, recipe)
            times.append(time.process_time() - start)
        row("{:,} × {:,}".format(*shape), duration(times[0]), duration(float(np.median(times[1:]))))


def _percent(share: float) -> str:
    return f"{share:.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="?", type=Path, default=Path("../shared/studies"))
    manifests = sorted(parser.parse_args().studies.glob(f"*/{MANIFEST}"))
    if not manifests:
        parser.error("The folder holds no study folders.")
    studies = {manifest.parent.name: load_study(manifest) for manifest in manifests}
    real_studies(studies)
    invented_groups(studies)
    small_studies()
    speed()


if __name__ == "__main__":
    main()
