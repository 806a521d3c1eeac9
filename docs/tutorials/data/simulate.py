"""Write the simulated RNA-seq study that the tutorials use.

    python docs/tutorials/data/simulate.py

Sixteen mice, half of them treated, are sequenced in two runs. The first run has five controls and
three treated mice, and the second has three and five. The treatment changes 300 of the 3,000 genes.
"""

from pathlib import Path

import numpy as np
import pandas as pd

N_GENES, N_CHANGED = 3000, 300
TREATED = np.array([0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 1, 1, 1])
RUN = np.repeat([0, 1], 8)
#: The variance of a count is its mean plus this times the square of its mean.
DISPERSION = 0.04


def simulate() -> dict[str, pd.DataFrame]:
    """Return the counts, the sample sheet and the true fold changes, by their files' names."""
    rng = np.random.default_rng(0)
    genes = pd.Index([f"gene{number:04}" for number in range(1, N_GENES + 1)], name="gene")
    mice = pd.Index([f"mouse{number:02}" for number in range(1, len(RUN) + 1)], name="sample")

    fold_change = np.zeros(N_GENES)
    changed = rng.choice(N_GENES, N_CHANGED, replace=False)
    fold_change[changed] = rng.choice([-1, 1], N_CHANGED) * rng.uniform(0.5, 2, N_CHANGED)
    baseline = rng.normal(7, 2, (N_GENES, 1))
    run_effect = rng.normal(0, 0.7, N_GENES)
    depth = rng.normal(0, 0.3, len(mice))
    log2_mean = baseline + depth + np.outer(fold_change, TREATED) + np.outer(run_effect, RUN)
    counts = rng.poisson(rng.gamma(1 / DISPERSION, DISPERSION * 2**log2_mean))

    sheet = {
        "condition": np.array(["control", "treated"])[TREATED],
        "run": np.array(["March", "June"])[RUN],
    }
    return {
        "counts.csv": pd.DataFrame(counts, genes, mice),
        "samples.csv": pd.DataFrame(sheet, mice),
        "truth.csv": pd.DataFrame({"log2_fold_change": fold_change.round(3)}, genes),
    }


if __name__ == "__main__":
    for name, table in simulate().items():
        table.to_csv(Path(__file__).with_name(name), lineterminator="\n")
