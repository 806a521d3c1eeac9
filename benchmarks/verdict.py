"""Measure how often the verdict is right: ``python -m benchmarks.verdict [FOLDER ...]``.

Each folder is a study folder, or holds study folders.
"""

import argparse
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.studies import simulation
from benchmarks.table import duration, header, row
from ruvcore import InputError, Preparation, Recipe, Study, load_study, simulate
from ruvcore.analysis.defaults import default_correction
from ruvcore.core.spread import batches_differ_in_spread
from ruvcore.diagnostics.biology import MATTERS
from ruvcore.diagnostics.findings import Finding
from ruvcore.diagnostics.verdict import verdict_of, verdict_without_label
from ruvcore.lessons.experiments import unbalanced_study
from ruvcore.saving.folder import MANIFEST
from ruvcore.study import analysis_of

#: The checks were developed on other seeds.
SEEDS = range(10_000, 10_050)
#: Each fault is planted in each real study this many times.
REPEATS = 3
CENTRING = Recipe(method="batch", n_init=10)
KEEPING = Recipe(method="known", use_keep=True, n_init=10)
#: The corrections among which a real study's good and harmful ones are sought.
GRID = [
    *(CENTRING.replace(method=method) for method in ("batch", "combat")),
    *(CENTRING.replace(method="replicate", k=k) for k in (1, 3, 10)),
    *(CENTRING.replace(method="naive", k=k) for k in (1, 3, 10)),
    *(CENTRING.replace(method="random", nu=nu) for nu in (0.001, 0.1)),
]


def with_decoy(study: Study, seed: int, *, hide_batch: bool) -> Study:
    """Name a shuffled copy of the batch column as the batch, and give the true one a bland name."""
    (batch,) = study.setup.batch
    decoy = np.random.default_rng(seed).permutation(study.sheet[batch].to_numpy())
    sheet = study.sheet.rename(columns={batch: "x"}).assign(decoy=decoy)
    return study.replace(sheet=sheet.drop(columns="x") if hide_batch else sheet, batch="decoy")


def with_outlier(study: Study, seed: int, size: float) -> tuple[Study, str]:
    """Add noise to one sample, ``size`` times as large as each gene's standard deviation."""
    rng, data = np.random.default_rng(seed), study.data.copy()
    position = int(rng.integers(len(data)))
    data.iloc[position] += size * study.data.std() * rng.standard_normal(data.shape[1])
    changed = study.replace(raw=data, sheet=study.samples, preparation=Preparation())
    return changed, str(data.index[position])


def planted_faults(studies: dict[str, Study]) -> None:
    """Plant each fault, centre the declared batch, and read what the verdict says stands out."""
    rows = []

    def record(name: str, fault: str, found: Finding, named: bool) -> None:
        caught = {"named": named, "not green": found.level != "success"}
        rows.append({"study": name, "fault": fault, **caught, "warning": found.level == "warning"})

    for name, study in studies.items():
        if len(study.setup.batch) != 1:
            continue
        for seed in SEEDS[:REPEATS]:
            found = verdict_of(with_decoy(study, seed, hide_batch=False), CENTRING).remaining
            record(name, "A decoy as the batch", found, found.names == ("x",))
            found = verdict_of(with_decoy(study, seed, hide_batch=True), CENTRING).remaining
            named = found.kind in ("unexplained", "depth")
            record(name, "The same, with the true batch removed", found, named)
            for size in (2, 3):
                changed, sample = with_outlier(study, seed, size)
                found = verdict_of(changed, CENTRING).remaining
                record(
                    name, f"An outlier of {size} standard deviations", found, sample in found.names
                )
    table = pd.DataFrame(rows)
    title = f"Faults planted in {table.study.nunique()} real studies"
    header(title, "Fault", "Named", "No green tick", "Warning", "No warning in")
    for fault, part in table.groupby("fault", sort=False):
        rates = part[["named", "not green", "warning"]].mean()
        row(fault, *map(_percent, rates), ", ".join(part.study[~part.warning].unique()))


def real_corrections(studies: dict[str, Study]) -> None:
    """Count the warnings on corrections that find the classes, and on those that lose them."""
    rows = []
    for name, study in studies.items():
        analysis = analysis_of(study)
        before = analysis.error(CENTRING.uncorrected())
        for recipe in GRID:
            with suppress(InputError):
                after = analysis.error(recipe)
                assert before is not None
                assert after is not None
                good = after.value <= MATTERS * before.largest
                if good or after.value > before.value + MATTERS * before.largest:
                    found = verdict_of(study, recipe)
                    answers = (
                        *found.all_answers,
                        found,
                        verdict_without_label(analysis, recipe).biology,
                    )
                    warned = [answer.level == "warning" for answer in answers]
                    rows.append(["Well corrected" if good else "Made worse", name, *warned])
    columns = ["Batch", "Biology", "Remaining", "Any", "Biology, with no label"]
    table = pd.DataFrame(rows, columns=["kind", "study", *columns])
    header("Warnings on real studies; each study counts once", "Correction", "Cases", *columns)
    for kind, part in table.groupby("kind"):
        rates = part.groupby("study")[columns].mean().mean()
        cases = f"{len(part)} in {part.study.nunique()} studies, {part.Any.sum()} with a warning"
        row(kind, cases, *map(_percent, rates))


def clean_simulations() -> None:
    """Count false alarms where a recorded batch is all that is unwanted, and is removed."""
    header(
        "Clean simulations",
        "Samples",
        "Any warning",
        "Batch not 'yes'",
        "Third answer green",
        "Spread differs",
    )
    for n_samples, n_batches in ((6, 2), (12, 3), (24, 2), (60, 4)):
        found = []
        for seed in SEEDS:
            study = _simulated(seed, n_samples=n_samples, n_batches=n_batches, n_hidden=0)
            analysis = analysis_of(study)
            verdict = verdict_of(study, default_correction(analysis).recipe.replace(n_init=10))
            spread = batches_differ_in_spread(analysis.matrix, analysis.design.batch_levels[0])
            found.append(
                [
                    verdict.level == "warning",
                    verdict.batch.state != "yes",
                    verdict.remaining.level == "success",
                    spread,
                ]
            )
        row(n_samples, *map(_percent, np.mean(found, axis=0)))


def invented_groups(studies: dict[str, Study]) -> None:
    """Keep a label that lies 17:3 against 3:17 over two batches."""
    header("Keeping an uneven label", "Study", "Warned of invented groups", "Mean held-out error")
    for signal in (0.0, 0.3, 0.5):
        made = (unbalanced_study(17, signal, seed) for seed in SEEDS)
        _invented_row(f"Simulated, true difference {signal}", made)
    made = (found for study in studies.values() for found in _meaningless(study))
    _invented_row("Real samples, meaningless label", made)


def _invented_row(name: str, studies: Iterable[Study]) -> None:
    warned, errors = [], []
    for study in studies:
        warned.append(verdict_of(study, KEEPING).biology.cause == "keeping")
        if error := analysis_of(study).error(KEEPING):
            errors.append(error.value)
    row(name, f"{sum(warned)} of {len(warned)}", f"{np.mean(errors):.2f}")


def _meaningless(study: Study, repeats: int = 10) -> Iterator[Study]:
    """Yield twenty samples from each of the two largest batches, labelled at random."""
    codes, rng = analysis_of(study).design.batch_levels[0], np.random.default_rng(0)
    sizes = np.bincount(codes[codes >= 0], minlength=2)
    if np.sort(sizes)[-2] < 20:
        return
    model = unbalanced_study(17, 0, 0)
    for _ in range(repeats):
        pools = [np.flatnonzero(codes == batch) for batch in np.argsort(sizes)[-2:]]
        rows = np.concatenate([rng.choice(pool, 20, replace=False) for pool in pools])
        data = study.data.iloc[rows].set_axis(model.samples.index)
        yield Study(data, sheet=model.samples, setup=model.setup)


def small_studies() -> None:
    """Measure the first two answers on small studies with two unrecorded factors."""
    checks = (
        "Batch found",
        "Batch imagined",
        "Kept, after centring",
        "Loss found",
        "Effect imagined",
    )
    header("Small simulated studies", "Samples", *checks)
    none, too_much = (
        CENTRING.uncorrected(),
        CENTRING.replace(method="naive", k=4, all_controls=True),
    )
    for n in (6, 8, 12):
        found = [
            [
                verdict_of(_simulated(seed, n_samples=n), none).batch.state == "no",
                verdict_of(_simulated(seed, n_samples=n, unwanted=0), none).batch.state == "no",
                verdict_of(_simulated(seed, n_samples=n), CENTRING).biology.state == "yes",
                verdict_of(_simulated(seed, n_samples=n), too_much).biology.level == "warning",
                verdict_of(_simulated(seed, n_samples=n, signal=0), CENTRING).biology.state
                == "yes",
            ]
            for seed in SEEDS
        ]
        row(n, *map(_percent, np.mean(found, axis=0)))


def speed(shapes: Iterable[tuple[int, int]] = ((84, 12_600), (840, 20_000))) -> None:
    """Measure the CPU time of a verdict, once its view exists."""
    header("CPU time of a verdict", "Study", "First", "Each further k")
    for shape in shapes:
        study, times = Study.from_simulation(simulation(*shape)), []
        analysis_of(study).view(Recipe())
        for recipe in (Recipe(method="naive", k=k) for k in range(1, 9)):
            analysis_of(study).view(recipe)
            start = time.process_time()
            verdict_of(study, recipe)
            times.append(time.process_time() - start)
        row("{:,} × {:,}".format(*shape), duration(times[0]), duration(float(np.median(times[1:]))))


def _simulated(seed: int, **design: Any) -> Study:
    return Study.from_simulation(simulate(replicate_coverage=0, random_state=seed, **design))


def _percent(share: float) -> str:
    return f"{share:.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, default=[Path("../shared/studies")])
    folders = parser.parse_args().folders
    manifests = sorted(manifest for folder in folders for manifest in folder.rglob(MANIFEST))
    if not manifests:
        parser.error("The folders hold no studies.")
    studies = {manifest.parent.name: load_study(manifest) for manifest in manifests}
    planted_faults(studies)
    real_corrections(studies)
    invented_groups(studies)
    clean_simulations()
    small_studies()
    speed()


if __name__ == "__main__":
    main()
