"""``ruvcore.correct`` in a notebook, and ``ruvcore run --genes`` beside a limma script."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.table import by_turns, duration, header, median_time, row
from ruvcore import correct, load_demo, write_expression

#: It writes only the corrected matrix and the gene table. The command also writes a report.
_LIMMA = """
y <- as.matrix(read.csv("values.csv", row.names = 1, check.names = FALSE))
s <- read.csv("samples.csv")
corrected <- limma::removeBatchEffect(y, s$lab, design = model.matrix(~ gender, s))
write.csv(corrected, "corrected.csv")
fit <- limma::eBayes(limma::lmFit(y, model.matrix(~ gender + lab, s)))
write.csv(limma::topTable(fit, coef = 2, number = Inf), "genes.csv")
"""


def one_call() -> None:
    study = load_demo("gender")
    table, sheet = study.raw, study.sheet.rename(columns={str(study.setup.label): "gender"})
    header("One call, 84 × 12,600", "What", "ruvcore", "limma", "Ratio")
    seconds = median_time(lambda: correct(table, sheet, batch="lab", keep="gender").verdict, 5)
    row("`correct`, with its verdict", duration(seconds), "", "")
    if shutil.which("Rscript") is None:
        row("`ruvcore run --genes`", "", "R is not installed", "")
        return
    options = "--samples samples.csv --batch lab --keep gender --genes gender --out out --overwrite"
    with tempfile.TemporaryDirectory() as folder:
        write_expression(table, Path(folder, "values.csv"))
        sheet.to_csv(Path(folder, "samples.csv"))
        run = partial(subprocess.run, cwd=folder, capture_output=True, check=True)
        ours, theirs = by_turns(
            partial(run, [sys.executable, "-m", "ruvcore", "run", "values.csv", *options.split()]),
            partial(run, ["Rscript", "-e", _LIMMA]),
            rounds=5,
            repeats=1,
        )
    row("`ruvcore run --genes`", duration(ours), duration(theirs), f"{ours / theirs:.2f}×")
