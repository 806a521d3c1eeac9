"""``python -m benchmarks.suggest [STUDIES]`` prints the tables of docs/explanation/suggest.md."""

import argparse
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.studies import simulation
from benchmarks.suggest_studies import SEED, family, simulated, versions
from benchmarks.table import duration, header, row, timed, verdict
from ruvcore import InputError, Recipe, Study, load_study, suggest
from ruvcore.clustering.kmeans import kmeans
from ruvcore.clustering.metrics import partition_error
from ruvcore.core import Ints
from ruvcore.diagnostics.verdict import verdict_without_label
from ruvcore.saving.folder import MANIFEST
from ruvcore.selection.suggestion.choice import suggest_for
from ruvcore.selection.suggestion.contest import hold_contest
from ruvcore.selection.suggestion.reason import explained
from ruvcore.selection.suggestion.score_parts import MARGIN
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.selection.suggestion.shortlist import shortlisted
from ruvcore.study import analysis_of

#: Each family of studies gets the one of these that does best on the other families.
MARGINS = (0.0, 1.0, 2.0, 3.0, 4.0, 6.0)
#: A difference in error of this share of K − 1 is one that matters.
MATTERS = 0.1
FREE, BEST, HALF = "No labels", "Best of the shortlist", "Half of each class known"
WAYS = (FREE, BEST, HALF, "No labels, K unknown", "Always centre", "Always ComBat")
TARGETS = {FREE: 0.70, BEST: 0.85, HALF: 0.85}
_LEAST_TO_HALVE, _SIMULATIONS = 24, 40


def grid(batch: tuple[str, ...]) -> list[Recipe]:
    """The label picks the limit from these."""
    methods = [
        *(Recipe(method=m, k=k) for m in ("naive", "replicate") for k in (1, 2, 3, 5, 10, 20, 30)),
        *(Recipe(method="random", nu=nu) for nu in (1, 0.2, 0.1, 0.05, 0.01, 0.001)),
        *(Recipe(method=m, nu=nu) for m in ("random_replicate", "combined") for nu in (0.1, 0.01)),
    ]
    return [Recipe(method=name) for name in ("none", "batch", "combat", "ratio")] + [
        recipe.replace(center_by=columns, all_controls=everything, n_init=30)
        for columns in ((), batch)
        for everything in (False, True)
        for recipe in methods
    ]


@dataclass
class Yardstick:
    """The errors of one study, on all genes and with as many clusters as classes."""

    study: Study
    label: Ints

    def __post_init__(self) -> None:
        self.classes = int(self.label.max()) + 1
        self._none = self.clusters(Recipe())
        self._grid = [self.clusters(recipe) for recipe in grid(self.study.setup.batch)]

    def clusters(self, recipe: Recipe, study: Study | None = None) -> Ints:
        """A recipe that cannot run leaves the data as they are."""
        analysis = analysis_of(study or self.study)
        if analysis.lacks(recipe):
            return self._none
        try:
            return kmeans(analysis.points(recipe), self.classes, n_init=recipe.n_init).best
        except InputError:
            return self._none

    def result(self, choices: list[Ints], scored: Any = slice(None)) -> dict[str, Any]:
        """The best of some clusterings, measured on the ``scored`` samples."""
        label, least = self.label[scored], MATTERS * (self.classes - 1)
        errors = [partition_error(label, clusters[scored]) for clusters in self._grid]
        error = min(partition_error(label, clusters[scored]) for clusters in choices)
        none, limit = errors[0], min(errors)
        gain = np.clip((none - error) / (none - limit), -1, 1) if none - limit > least else np.nan
        worse = error > none + least
        return {"none": none, "limit": limit, "error": error, "gain": gain, "worse": worse}


def measure(study: Study) -> list[dict[str, Any]]:
    """A result for each way of choosing, and for each margin where that counts."""
    analysis, label = analysis_of(study), analysis_of(study).label_codes
    assert label is not None
    stick = Yardstick(study, label)
    contest, rows = hold_contest(Scorer(analysis), [stick.classes], None), []
    clusters = cache(stick.clusters)
    findings = cache(partial(verdict_without_label, analysis))
    for margin in MARGINS:
        entries = shortlisted(contest, contest.ranked(margin))
        found, winner = [clusters(entry.recipe) for entry in entries], entries[0]
        weak = explained(contest, winner, winner.parts, findings(winner.recipe))[1]
        choice = {"margin": margin, "weak": weak, "choice": winner.recipe.describe()}
        rows.append({"way": FREE} | choice | stick.result(found[:1]))
        rows.append({"way": BEST} | choice | stick.result(found))
    recipes = suggest_for(analysis).recipe, Recipe(method="batch"), Recipe(method="combat")
    for way, recipe in zip(WAYS[3:], recipes, strict=True):
        rows.append({"way": way} | stick.result([stick.clusters(recipe)]))
    if len(label) >= _LEAST_TO_HALVE:
        partly, known = half_known(study, label)
        chosen = suggest_for(analysis_of(partly), n_clusters=stick.classes)
        result = stick.result([stick.clusters(chosen.recipe, partly)], ~known)
        rows.append({"way": HALF, "weak": chosen.weak, "choice": chosen.recipe.describe()} | result)
    return rows


def half_known(study: Study, label: Ints) -> tuple[Study, Any]:
    """The study with a random half of each class as its biology to keep, and a mask of those."""
    rng, known = np.random.default_rng(SEED), np.zeros(len(label), dtype=bool)
    for code in range(label.max() + 1):
        members = rng.permutation(np.flatnonzero(label == code))
        known[members[: len(members) // 2]] = True
    column = pd.Series([f"class {code}" for code in label], study.samples.index).where(known)
    return study.replace(sheet=study.sheet.assign(known=column), keep=("known",)), known


def left_out(results: pd.DataFrame) -> pd.DataFrame:
    """Each family's results at the margin with the best mean gain in the other real studies."""
    real = results[(results["way"] == FREE) & (results["family"] != "simulated")]
    margins = {
        name: real[real["family"] != name].groupby("margin")["gain"].mean().idxmax()
        for name in results["family"].unique()
    }
    print(f"\nMargins chosen: {pd.Series(margins).value_counts().to_dict()}; in use: {MARGIN}.")
    return results[results["margin"].isna() | (results["margin"] == results["family"].map(margins))]


def report(results: pd.DataFrame) -> None:
    results = left_out(results)
    header("Mean gain (made worse)", "Studies", *WAYS)
    for version, part in results.groupby("version", sort=False):
        ways = [part[part["way"] == way] for way in WAYS]
        cells = [f"{w['gain'].mean():z.2f} ({w['worse'].sum()} of {len(w)})" for w in ways]
        row(str(version), *("" if cell.startswith("nan") else cell for cell in cells))

    published = results[results["version"] == "As published"]
    header("Clustering error", "Study", "Uncorrected", "Limit", "Centred", "Suggest", "Choice")
    centred = published[published["way"] == "Always centre"].set_index("study")["error"]
    for found in published[published["way"] == FREE].to_dict("records"):
        errors = found["none"], found["limit"], centred[found["study"]], found["error"]
        choice = found["choice"] + " (weak)" * found["weak"]
        row(found["study"], *(f"{error:.2f}" for error in errors), choice)
    for way, target in TARGETS.items():
        part = published[published["way"] == way]
        met = [part["gain"].mean() >= target, part["worse"].sum() <= 1]
        print("\n" + verdict(f"{way}: a mean gain of {target}, and at most one made worse", met))
    free = results[results["way"] == FREE]
    for name, part in (("Made worse", free[free["worse"]]), ("Others", free[~free["worse"]])):
        print(f"\n{name}: {part['weak'].sum()} of {len(part)} are called weak.")


def gains(folder: Path) -> None:
    rows = []
    for manifest in sorted(folder.glob(f"*/{MANIFEST}")):
        name = manifest.parent.name
        for version, study in versions(load_study(manifest)).items():
            tags = {"study": name, "family": family(name), "version": version}
            rows += [tags | result for result in measure(study)]
    for seed in range(SEED, SEED + _SIMULATIONS):
        tags = {"study": str(seed), "family": "simulated", "version": "Simulated"}
        rows += [tags | result for result in measure(simulated(seed))]
    report(pd.DataFrame(rows))


def seconds(n_samples: int, n_genes: int, n_clusters: int | None, keeping: bool = False) -> float:
    made = simulation(n_samples, n_genes)
    known: dict[str, Any] = {
        "replicates": made.samples["replicate"],
        "batch": made.samples["batch"],
        "keep": made.samples["class"].iloc[::2].reindex(made.samples.index) if keeping else None,
    }
    return timed(lambda: suggest(made.data, made.controls, **known, n_clusters=n_clusters))[0]


def times() -> None:
    header("Time", "Samples × genes", "K = 2", "K unknown", "Half of the classes known")
    taken = {}
    for shape in ((84, 12_600), (20_000, 500)):
        taken[shape] = [seconds(*shape, 2), seconds(*shape, None), seconds(*shape, None, True)]
        row("{:,} × {:,}".format(*shape), *map(duration, taken[shape]))
    print(
        "\n"
        + verdict("Under 3 s and 15 s", [max(taken[84, 12_600]) < 3, max(taken[20_000, 500]) < 15])
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="?", type=Path, default=Path("../shared/studies"))
    studies = parser.parse_args().studies
    if not any(studies.glob(f"*/{MANIFEST}")):
        parser.error(f"{studies} holds no study folder.")
    gains(studies)
    times()
