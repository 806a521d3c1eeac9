"""Measure how well Suggest chooses, for docs/reference/validation.md.

Run ``python -m benchmarks.suggest FOLDER...``, where each folder holds study folders with a label.
"""

import argparse
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.studies import simulation
from benchmarks.suggest_studies import SEED, simulated, versions
from benchmarks.table import duration, header, row, timed
from ruvcore import InputError, Recipe, Study, load_study, suggest
from ruvcore.analysis.defaults import default_correction
from ruvcore.clustering.kmeans import kmeans
from ruvcore.clustering.metrics import partition_error
from ruvcore.core import Ints
from ruvcore.preprocessing.proposal import preparation_for_upload
from ruvcore.saving.folder import MANIFEST
from ruvcore.study import analysis_of

#: A difference in error matters if it is more than this share of K − 1.
MATTERS = 0.1
CENTRE, DEFAULT, WINNER, BEST = "Always centre", "The default", "Winner", "Best of the shortlist"
UNKNOWN_K, HALF = "Winner, K unknown", "Winner, half of the labels kept"
PARTS = {
    "published": "each study as published, and with the proposed normalisation",
    "inputs": "without the number of clusters, and with half of the labels",
    "harder": "smaller, unbalanced and confounded versions of each study",
}
_COLUMNS = ["version", "way", "choice", "weak", "none", "limit", "error", "gain", "worse"]
_LEAST_TO_HALVE, _SIMULATIONS = 24, 40


def grid(batch: tuple[str, ...]) -> list[Recipe]:
    """Return the recipes from which the label picks the lowest error, which is the limit."""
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


class Reference:
    """The uncorrected error of a study and its limit, against which any choice is measured."""

    def __init__(self, study: Study) -> None:
        label = analysis_of(study).label_codes
        assert label is not None
        self.label, self.n_classes = label, int(label.max()) + 1
        self._grid = [self.clusters(study, recipe) for recipe in grid(study.setup.batch)]

    def clusters(self, study: Study, recipe: Recipe) -> Ints:
        """Cluster on all genes. A recipe that cannot run leaves the data as they are."""
        try:
            points = analysis_of(study).points(recipe)
        except InputError:
            points = analysis_of(study).points(Recipe())
        return kmeans(points, self.n_classes, n_init=recipe.n_init).best

    def result(
        self, study: Study, recipes: list[Recipe], scored: Any = slice(None)
    ) -> dict[str, Any]:
        """Measure the best of some recipes on the ``scored`` samples."""
        label, least = self.label[scored], MATTERS * (self.n_classes - 1)
        errors = [partition_error(label, clusters[scored]) for clusters in self._grid]
        error = min(partition_error(label, self.clusters(study, r)[scored]) for r in recipes)
        none, limit = errors[0], min(errors)
        gain = np.clip((none - error) / (none - limit), -1, 1) if none - limit > least else np.nan
        errors_by_name = {"none": none, "limit": limit, "error": error}
        return errors_by_name | {"gain": gain, "worse": error > none + least}


def measure(study: Study, reference: Reference) -> list[dict[str, Any]]:
    """Return a row for each way of choosing a correction without labels."""
    found = suggest(study, n_clusters=reference.n_classes)
    ways = {
        CENTRE: [Recipe(method="batch")],
        DEFAULT: [default_correction(analysis_of(study)).recipe],
        WINNER: [found.recipe],
        BEST: [choice.recipe for choice in found.shortlist],
    }
    return [
        {"way": way, "choice": recipes[0].describe(), "weak": found.weak}
        | reference.result(study, recipes)
        for way, recipes in ways.items()
    ]


def measure_other_inputs(study: Study, reference: Reference) -> list[dict[str, Any]]:
    """Return rows for the winner without the number of clusters, and with half of the labels."""
    rows = [{"way": UNKNOWN_K} | reference.result(study, [suggest(study).recipe])]
    if len(reference.label) >= _LEAST_TO_HALVE:
        partly, known = half_known(study, reference.label)
        recipe = suggest(partly, n_clusters=reference.n_classes).recipe
        rows.append({"way": HALF} | reference.result(partly, [recipe], ~known))
    return rows


def half_known(study: Study, label: Ints) -> tuple[Study, Any]:
    """Return the study with a random half of each class kept, and a mask of that half."""
    rng, known = np.random.default_rng(SEED), np.zeros(len(label), dtype=bool)
    for code in range(label.max() + 1):
        members = rng.permutation(np.flatnonzero(label == code))
        known[members[: len(members) // 2]] = True
    column = pd.Series([f"class {code}" for code in label], study.samples.index).where(known)
    return study.replace(sheet=study.sheet.assign(known=column), keep=("known",)), known


def measure_versions(manifest: Path, part: str) -> list[dict[str, Any]]:
    """Measure a study in the ways that one of ``PARTS`` names."""
    study = load_study(manifest)
    if part == "harder":
        found = {name: measure(s, Reference(s)) for name, s in versions(study).items()}
    elif part == "inputs":
        found = {"As published": measure_other_inputs(study, Reference(study))}
    else:
        # The limit and the uncorrected error are those of the study as published, in both rows.
        reference = Reference(study)
        found = {"As published": measure(study, reference)}
        scale = tomllib.loads(manifest.read_text()).get("scale")
        proposal = preparation_for_upload(study.raw, scale=scale, controls=study.setup.controls)
        found["Normalised as proposed"] = measure(study.replace(preparation=proposal), reference)
    return [{"version": name} | result for name, results in found.items() for result in results]


def results_of(folder: Path, cache: Path, part: str) -> pd.DataFrame:
    """Measure each study in a folder, unless the cache already has its results."""
    tables = []
    for manifest in sorted(folder.glob(f"*/{MANIFEST}")):
        name = manifest.parent.name
        saved = cache / f"{name}-{part}.csv"
        if not saved.exists():
            rows = measure_versions(manifest, part)
            pd.DataFrame(rows, columns=_COLUMNS).to_csv(saved, index=False)
        tables.append(pd.read_csv(saved).assign(study=name))
    return pd.concat([table for table in tables if len(table)])


def report(title: str, results: pd.DataFrame) -> None:
    ways = list(results["way"].unique())
    header(f"{title}: mean gain (studies made worse)", "Version", "With room to gain", *ways)
    for version, part in results.groupby("version", sort=False):
        by_way = [part[part["way"] == way] for way in ways]
        cells = [f"{w['gain'].mean():z.2f} ({w['worse'].sum()} of {len(w)})" for w in by_way]
        cells = ["" if cell.startswith("nan") else cell for cell in cells]
        row(str(version), str(by_way[0]["gain"].count()), *cells)
    winners = results[results["way"] == WINNER]
    for worse, part in winners.groupby("worse"):
        which = "made their study worse" if worse else "did not make it worse"
        print(f"\nOf {len(part)} winners that {which}, {part['weak'].sum()} were called weak.")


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
    for shape in ((84, 12_600), (20_000, 500)):
        taken = [seconds(*shape, 2), seconds(*shape, None), seconds(*shape, None, True)]
        row("{:,} × {:,}".format(*shape), *map(duration, taken))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("--part", choices=PARTS, default="published", help=str(PARTS))
    parser.add_argument("--simulated", action="store_true", help="measure simulated studies")
    parser.add_argument("--times", action="store_true", help="time Suggest on simulated studies")
    parser.add_argument("--cache", type=Path, help="keep each study's results here, and reuse them")
    options = parser.parse_args()
    if not (options.folders or options.simulated or options.times):
        parser.error("Give a folder of studies, --simulated or --times.")
    with tempfile.TemporaryDirectory() as temporary:
        cache = options.cache or Path(temporary)
        cache.mkdir(exist_ok=True)
        for folder in options.folders:
            if not any(folder.glob(f"*/{MANIFEST}")):
                parser.error(f"{folder} holds no study folder.")
            report(folder.name, results_of(folder, cache, options.part))
    if options.simulated:
        studies = map(simulated, range(SEED, SEED + _SIMULATIONS))
        rows = [result for study in studies for result in measure(study, Reference(study))]
        report("Simulated", pd.DataFrame(rows).assign(version="Simulated"))
    if options.times:
        times()


if __name__ == "__main__":
    main()
