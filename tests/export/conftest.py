import warnings

import numpy as np
import pandas as pd
import pytest

import ruvcore

MARKUP = '<img src=x onerror="window.struck=1"></script> $\\frac$ & **b**'


@pytest.fixture(autouse=True)
def _unkept_biology_is_expected():
    """The study below keeps its label, and is corrected by methods that cannot keep it."""
    warnings.filterwarnings("ignore", "The correction was not told to keep")


@pytest.fixture(scope="session")
def awkward():
    """A matrix whose ids and values tempt readers and spreadsheets to change them."""
    ids = ["=SUM(A1)", "007", "NA", "1-Mar", 'say "hi"', "a,b", "a;b", "Δ基因", "-1", "+x", "@y"]
    ids += ["'=kept", "'plain", "1e5", "TRUE", "<r>&amp;</r>", "_x0041_", "#first", "nan", "a b"]
    values = np.random.default_rng(0).normal(size=(len(ids), len(ids) + 3))
    values[0, :6] = [0.1 + 0.2, 1e-300, -1e300, 0, 3, np.nan]
    return pd.DataFrame(values, ids, [*ids[::-1], "ACTB", "g2", "g3"])


@pytest.fixture(scope="session")
def study():
    """Simulated counts with every kind of choice made, and markup in its names."""
    simulated = ruvcore.simulate(
        n_samples=24, n_genes=150, n_controls=40, replicate_coverage=0.5, counts=True
    )
    plain = ruvcore.Study.from_simulation(simulated)
    raw = plain.raw.astype(float).rename(columns={plain.raw.columns[-1]: "=SUM(A1)"})
    raw.iloc[2, -2] = np.nan
    sheet = plain.sheet.assign(
        age=[str(20 + (7 * i) % 31 - 25) for i in range(24)],
        **{MARKUP: [MARKUP, "NA", None, " two\nlines\r "] * 6},
    )
    return plain.replace(
        raw=raw,
        sheet=sheet,
        genes=pd.DataFrame({"symbol": ["-", None, "007"] * 50}, raw.columns),
        title=f"Trial {MARKUP}",
        description=f"Line one\n{MARKUP}\x7f",
        credit=f"Made up \\ {MARKUP}",
        notes=(MARKUP,),
        preparation=ruvcore.Preparation(transform="log_cpm", min_share=0.25, missing="impute"),
        keep=plain.setup.label,
        pins=(ruvcore.Recipe(method="combat", use_keep=True, reference=MARKUP),),
        pairs=(tuple(raw.index[[0, 5]]),),
        excluded=(raw.index[7],),
        recipe=ruvcore.Recipe(method="replicate", k=2, n_genes=60, n_init=20, seed=5),
    )


@pytest.fixture(scope="session")
def markup():
    return MARKUP
