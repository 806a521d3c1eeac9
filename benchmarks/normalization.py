"""Measure what normalising adds to batch centring, on a folder of real studies.

python -m benchmarks.normalization ../shared/more_studies

The folder's README.md has a table with each study's uncorrected error and its limit.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ruvcore import Preparation, Recipe, Study, load_study
from ruvcore.preprocessing.proposal import preparation_for_upload
from ruvcore.study import analysis_of


def read_limits(readme: Path) -> dict[str, tuple[float, float]]:
    """Return each study's uncorrected clustering error, and the least that any method reaches."""
    lines = readme.read_text().splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:]] for line in lines if line[:2] == "| "]
    start = next(number for number, row in enumerate(rows) if "Limit" in row)
    none, limit = rows[start].index("Uncorrected"), rows[start].index("Limit")
    return {
        row[0]: (float(row[none]), float(row[limit])) for row in rows[start + 1 :] if row[limit]
    }


def centred_error(study: Study, preparation: Preparation) -> float:
    """Return the clustering error after a preparation and centring of any batches."""
    recipe = Recipe(method="batch" if study.setup.batch else "none")
    error = analysis_of(study.replace(preparation=preparation)).error(recipe)
    assert error is not None
    return error.value


def main(folder: Path) -> None:
    errors, gains, worse = {}, [], []
    for name, (none, limit) in read_limits(folder / "README.md").items():
        study = load_study(folder / name)
        own = study.setup.preparation
        ways = {
            "unnormalised": own,
            "proposed": preparation_for_upload(study.raw),
            "with controls": preparation_for_upload(study.raw, controls=study.setup.controls),
            "always median": replace(own, normalize="median"),
            "always quantile": replace(own, normalize="quantile"),
        }
        found = pd.Series({way: centred_error(study, steps) for way, steps in ways.items()})
        errors[f"{name} ({ways['proposed'].normalize})"] = found
        matters = 0.1 * (study.samples[study.setup.label].nunique() - 1)
        worse.append(found > found["unnormalised"] + matters)
        if none - limit > matters:
            gains.append(np.clip((none - found) / (none - limit), -1, 1))
    errors[f"Mean gain over {len(gains)}"] = pd.DataFrame(gains).mean()
    errors["Worse than unnormalised"] = pd.DataFrame(worse).sum()
    print(pd.DataFrame(errors).T.round(2).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
