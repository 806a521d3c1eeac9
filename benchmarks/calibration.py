"""Are the supervised estimators' p-values calibrated? ``python -m benchmarks.calibration``

Every simulated study is null: no gene depends on the class. The tables give the percentage of
non-control genes with p < 0.05, which should be 5, and in brackets the percentage of studies in
which Benjamini–Hochberg at 5% reports any of them, which should be at most 5. The generalised least
squares fit has no p-values; those here are what its t would give. A dash is a fit that the samples
are too few for.
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from ruvcore import InputError, Study, simulate
from ruvcore.study import analysis_of
from ruvcore.supervised.model import Model
from ruvcore.supervised.table import GeneProblem, Settings

# The simulator's default has two batches and two hidden factors, so the true k is 3.
DESIGNS: dict[str, dict[str, Any]] = {
    "Balanced, 60 samples": {},
    "6 samples": {"n_samples": 6},
    "12 samples": {"n_samples": 12},
    "12 samples, counts": {"n_samples": 12, "counts": True},
    "200 samples": {"n_samples": 200},
    "Confounded": {"confounding": 0.8},
    "Confounded, 1,000 controls": {"confounding": 0.8, "n_controls": 1000, "n_genes": 1900},
    "Confounded, 15 controls": {"confounding": 0.8, "n_controls": 15, "n_genes": 915},
    "Every sample run twice": {"replicate_coverage": 1.0},
}
#: Each column's settings, and whether the batch is in the model. A k of None is the page's first.
TABLES: dict[str, dict[str, tuple[Settings, bool]]] = {
    "Ordinary t": {
        **{f"RUV-2, k = {k}": (Settings(k=k), False) for k in (0, 3, 6)},
        "RUV-4, k = 3": (Settings("ruv4", 3), False),
        **{f"GLS, ν = {nu:g}": (Settings(nu=nu), False) for nu in (1e-5, 1e-3, 0.1, 1)},
    },
    "Moderated t": {
        "RUV-2, k = 3": (Settings(k=3, moderated=True), False),
        "The same, with trend": (Settings(k=3, moderated=True, trend=True), False),
        "RUV-4, k = 3": (Settings("ruv4", 3, moderated=True), False),
        "Batch alone": (Settings(k=0, moderated=True), True),
        "Batch and RUV-2, k = 2": (Settings(k=2, moderated=True), True),
        "Batch and RUV-2, first k": (Settings(moderated=True), True),
    },
}


def rates(problem: GeneProblem, settings: Settings) -> tuple[float, float]:
    if settings.k is None and not settings.nu:
        settings = replace(settings, k=problem.first_k())
    try:
        fit = problem.fit(settings)
    except InputError:
        return np.nan, np.nan
    genes = fit.table[~fit.table["control"]].dropna()
    p = genes["p"] if "p" in genes else 2 * stats.t.sf(genes["t"].abs(), fit.df)
    return float(np.mean(p < 0.05)), float(stats.false_discovery_control(p).min() < 0.05)


def row(design: dict[str, Any], runs: int) -> list[str]:
    """The cells of both tables."""
    knobs: dict[str, Any] = {"signal": 0, "replicate_coverage": 0} | design
    columns = [column for table in TABLES.values() for column in table.values()]
    results = []
    for seed in range(runs):
        null = Study.from_simulation(simulate(**knobs, random_state=seed))
        analysis = analysis_of(null)
        problems = [
            GeneProblem(analysis.matrix, analysis.controls, model, analysis.design.replicates)
            for model in (
                Model.of(null.label, None, null.data.index, batch=b) for b in (None, null.batch)
            )
        ]
        results.append([rates(problems[batch], settings) for settings, batch in columns])
    means = 100 * np.mean(results, axis=0)
    return ["–" if np.isnan(rate) else f"{rate:.1f} ({studies:.0f})" for rate, studies in means]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="simulated studies for each design")
    runs = parser.parse_args().runs
    rows = {name: iter(row(design, runs)) for name, design in DESIGNS.items()}
    for title, table in TABLES.items():
        print(f"| {title} |", " | ".join(table), "|")
        print("|---" * (len(table) + 1) + "|")
        for name, cells in rows.items():
            print(f"| {name} |", " | ".join(next(cells) for _ in table), "|")
        print()


if __name__ == "__main__":
    main()
