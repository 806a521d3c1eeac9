"""Reading a large CSV, detection included, beside ``pandas.read_csv``; and its peak memory."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.table import by_turns, duration, header, row
from ruvcore import read_expression
from ruvcore.io.write.text import line, number_rows

KINDS = ("counts", "4 decimals", "all digits")
_PEAK = """
import os, sys, ruvcore
from benchmarks.table import peak_megabytes
before = peak_megabytes(os.getpid())
data = ruvcore.read_expression(sys.argv[1]).data
print((peak_megabytes(os.getpid()) - before) * 2**20 / data.to_numpy().nbytes)
"""


def write_table(path: Path, n_samples: int, n_genes: int, genes_in_rows: bool, kind: str) -> None:
    """A simulated matrix, written a few rows at a time."""
    rng = np.random.default_rng(0)
    ids = [f"G{i}" for i in range(n_genes)], [f"S{i}" for i in range(n_samples)]
    rows, columns = ids if genes_in_rows else ids[::-1]
    with path.open("wb") as file:
        file.write(line(["id", *columns]))
        for start in range(0, len(rows), 100):
            names = rows[start : start + 100]
            values = rng.normal(6, 2, (len(names), len(columns)))
            if kind != "all digits":
                values = np.exp2(values).round() if kind == "counts" else values.round(4)
            for name, numbers in zip(names, number_rows(values, ","), strict=True):
                file.write(f"{name},{numbers}\n".encode())


def reading_times(genes_in_rows: bool, kind: str) -> list[float]:
    """The median seconds of ``read_expression`` and of ``pandas.read_csv`` on one file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "expression.csv"
        write_table(path, 1000, 20_000, genes_in_rows, kind)
        readers = partial(read_expression, path), partial(pd.read_csv, path, index_col=0)
        return by_turns(*readers, rounds=5)


def long_times() -> list[float]:
    """The same for a long table of counts, which pandas reads and pivots."""
    counts = np.random.default_rng(0).poisson(200, (50, 10_000))
    wide = pd.DataFrame(counts).add_prefix("G").add_prefix("S", axis=0).rename_axis("sample")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        wide.melt(var_name="gene", value_name="count", ignore_index=False).to_csv(path)
        return by_turns(
            partial(read_expression, path),
            lambda: pd.read_csv(path).pivot(index="sample", columns="gene", values="count"),
            rounds=5,
        )


def reading_peak(genes_in_rows: bool) -> float:
    """What reading adds to a new process's peak memory, over the size of the float64 matrix."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "expression.csv"
        write_table(path, 5000, 20_000, genes_in_rows, "4 decimals")
        return float(subprocess.check_output([sys.executable, "-c", _PEAK, path]))


def main() -> None:
    sides = {True: "rows", False: "columns"}
    header("Reading a 1,000 × 20,000 CSV", "Values", "Genes in", "ruvcore", "pandas")
    for kind in KINDS:
        for in_rows, side in sides.items():
            ours, theirs = reading_times(in_rows, kind)
            row(kind, side, duration(ours), duration(theirs))
    header("Reading and pivoting a long table", "Rows", "ruvcore", "pandas")
    ours, theirs = long_times()
    row("500,000", duration(ours), duration(theirs))
    header("Reading a 5,000 × 20,000 CSV", "Genes in", "Peak memory over the matrix")
    for in_rows, side in sides.items():
        peak = reading_peak(in_rows)
        row(side, f"{peak:.2f}×")
