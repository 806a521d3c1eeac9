"""The few lines of R that test the uncorrected data with W in the model, and their files."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ruvcore.core import Floats, one_hot, one_of
from ruvcore.errors import InputError, counted
from ruvcore.export.results import Results
from ruvcore.io.write.atomic import file_stem
from ruvcore.io.write.expression import SAMPLE_ID, matrix_bytes
from ruvcore.io.write.text import line, table_csv
from ruvcore.study import Study, analysis_of, prepared_of
from ruvcore.supervised.factor import COLLINEAR, usual_contrast
from ruvcore.supervised.model import span, without
from ruvcore.supervised.table import MOST_INFLATION

_DEPTH = "effective_depth"
#: Each package's lines, from ``y`` and ``design`` to ``result``.
_TESTS = {
    "DESeq2": """dds <- DESeqDataSetFromMatrix(round(y), design, {formula})
{size_factors}result <- results(DESeq(dds))""",
    "edgeR": """X <- model.matrix({formula}, design)
dge <- estimateDisp({library}, X)
result <- topTags(glmQLFTest(glmQLFit(dge, X), coef = ncol(X)), n = Inf)$table""",
    "limma": """X <- model.matrix({formula}, design)
fit <- eBayes(lmFit({values}, X){trend})
result <- topTable(fit, coef = ncol(X), number = Inf)""",
}


def conditions(study: Study) -> list[str]:
    """The columns that sort the samples into groups."""
    return [str(n) for n, column in study.samples.items() if 1 < column.nunique() < column.count()]


class _Model(NamedTuple):
    #: The R that makes each batch and covariate, by its name in the formula.
    known: dict[str, str]
    #: How many of W's columns it has.
    k: int
    notes: list[str]


@dataclass(frozen=True, eq=False)
class RScript:
    """Tests of one of a study's ``conditions``, with the unwanted factors of ``results``."""

    results: Results
    condition: str

    @property
    def counts(self) -> bool:
        """Whether the study was prepared as counts, and its genes lack none."""
        study = self.results.study
        whole = study.setup.preparation.missing == "drop" or not prepared_of(study).n_missing
        return self._was_scaled and whole

    @property
    def packages(self) -> list[str]:
        return list(_TESTS) if self.counts else ["limma"]

    @property
    def notes(self) -> list[str]:
        """What the model has no room for, and what weakens it."""
        return self._model.notes

    def files(self) -> dict[str, Callable[[], bytes]]:
        """The ending of each file that the script reads, and what makes it."""
        files = {self._values_file: self._values_csv, "samples.csv": self._samples_csv}
        return files | ({"W.csv": self.results.factors_csv} if self._model.k else {})

    def text(self, package: str) -> str:
        one_of("The package", package, self.packages)
        (known, k, _), depth = self._model, self._own_depth
        terms = [*known, *(f"W{i + 1}" for i in range(k)), "condition"]
        library = "DGEList(y, lib.size = depth)" if depth else "calcNormFactors(DGEList(y))"
        test = _TESTS[package].format(
            formula=f"~ {' + '.join(terms)}" if len(terms) < 8 else "reformulate(names(design))",
            size_factors="sizeFactors(dds) <- depth / mean(depth)\n" * depth,
            library=library,
            values=f"voom({library}, X)" if self.counts else "y",
            trend=", trend = TRUE" * (not self.counts and self._was_scaled),
        )
        loaded = [package, *["edgeR"] * (package == "limma" and self.counts)]
        column = self._sheet[self.condition]
        level, base = usual_contrast(column)
        others = [other for other in sorted(column.unique(), key=str) if other not in (level, base)]
        levels = ", ".join(map(_string, [base, *others, level]))
        lines = [
            *(f"library({name})" for name in loaded),
            *self._reading(),
            "",
            "design <- data.frame(",
            *(f"  {name} = {code}," for name, code in known.items()),
            *[f"  scale(W[, 1:{k}, drop = FALSE]),"] * bool(k),
            "  # The test is of the last of these levels against the first.",
            f"  condition = factor({_column(self.condition)}, levels = c({levels}))",
            ")",
            test,
            "head(result)",
        ]
        return "\n".join(lines) + "\n"

    def _reading(self) -> Iterator[str]:
        stem = file_stem(self.results.study.title)
        yield (
            "read <- function(file, ...) read.csv(file, row.names = 1, check.names = FALSE,\n"
            '                                     na.strings = "", encoding = "UTF-8", ...)'
        )
        yield f'samples <- read({_string(f"{stem}-samples.csv")}, colClasses = "character")'
        yield (
            f"y <- as.matrix(read({_string(f'{stem}-{self._values_file}')},\n"
            '                    colClasses = c("character", rep("numeric", nrow(samples)))))'
        )
        if self._model.k:
            kinds = f'c("character", rep("numeric", {self.results.n_factors}))'
            yield f"W <- read({_string(f'{stem}-W.csv')}, colClasses = {kinds})"
            yield "stopifnot(identical(rownames(W), colnames(y)))"
        if len(self._sheet) < len(self.results.study.samples):
            yield "known <- complete.cases(samples)"
            yield "samples <- samples[known, , drop = FALSE]; y <- y[, known]" + (
                "; W <- W[known, , drop = FALSE]" * bool(self._model.k)
            )
        if self._own_depth:
            yield f"depth <- as.numeric({_column(_DEPTH)})  # measured on the control genes"

    @cached_property
    def _model(self) -> _Model:
        """What can be estimated together with the condition."""
        column = self._sheet[self.condition]
        if column.nunique() < 2 or column.nunique() == len(column):
            raise InputError(
                f"Too few samples have both {self.condition!r} and a batch for a test. Fill the "
                "sample sheet in."
            )
        X, Z = span(one_hot(pd.factorize(column)[0])), span(np.ones((len(column), 1)))
        known, notes = {}, []
        for source, name, code, columns in self._known_terms():
            new = span(without(X, columns))
            if new.shape[1] == columns.shape[1] < len(X) - X.shape[1]:
                X, Z, known[name] = np.hstack([X, new]), span(np.hstack([Z, columns])), code
            elif span(without(Z, columns)).size:
                notes.append(
                    f"{source!r} is left out: these samples cannot tell it from "
                    f"{self.condition!r} and the rest of the model, so it may pass for biology."
                )
        results = self.results
        W = results.factors().loc[column.index] if results.n_factors else pd.DataFrame()
        if list(W)[:1] != ["W1"]:  # the W of a batch method only repeats the sample sheet
            return _Model(known, 0, notes)
        spare = len(X) - X.shape[1]
        k = W.shape[1] if W.shape[1] <= spare // 2 else max(spare // 4, min(spare - 1, 1))
        left = np.linalg.qr(without(X, _standard(W.iloc[:, :k])), mode="r")
        k = int(np.cumprod(np.abs(np.diag(left)) > COLLINEAR).sum())
        if k < W.shape[1]:
            notes.append(
                f"The model has room for {k} of W's {counted(W.shape[1], 'column')}. More would "
                "leave too little to test with."
            )
        tested, U = span(without(Z, X)), span(without(Z, _standard(W.iloc[:, :k])))
        if k and np.linalg.norm(tested.T @ U, 2) ** 2 > 1 - 1 / MOST_INFLATION:
            notes.append(
                f"W all but coincides with {self.condition!r}, so the test will find little. "
                "Lower k, or choose controls that the condition does not affect."
            )
        return _Model(known, k, notes)

    def _known_terms(self) -> Iterator[tuple[str, str, str, Floats]]:
        """Each one's name in the sheet and in R, its R and its regressors.

        The finest batches come first, so that those which they nest in add nothing.
        """
        sheet = self._sheet
        for i, name in enumerate(sorted(self._batches, key=lambda name: -sheet[name].nunique())):
            if (levels := one_hot(pd.factorize(sheet[name])[0])[:, 1:]).size:
                yield name, f"batch{i + 1 if i else ''}", f"factor({_column(name)})", levels
        for i, name in enumerate(self._covariates, 1):
            code = f"c(scale(as.numeric({_column(name)})))"
            yield name, f"covariate{i}", code, _standard(sheet[[name]])

    @property
    def _batches(self) -> list[str]:
        named = dict.fromkeys([*self.results.study.setup.batch, *self.results.recipe.center_by])
        return [name for name in named if name != self.condition]

    @property
    def _covariates(self) -> list[str]:
        used = self.results.recipe.used().get("covariates", ())
        return [name for name in used if name not in (self.condition, *self._batches)]

    @property
    def _columns(self) -> pd.DataFrame:
        return self.results.study.samples[[self.condition, *self._batches, *self._covariates]]

    @cached_property
    def _sheet(self) -> pd.DataFrame:
        """Of the samples that can be tested."""
        return self._columns.dropna()

    @property
    def _was_scaled(self) -> bool:
        return self.results.study.setup.preparation.depth_from is not None

    @property
    def _own_depth(self) -> bool:
        return self.counts and self.results.study.setup.preparation.depth_from == "controls"

    @property
    def _values_file(self) -> str:
        return "raw-counts.csv" if self.counts else "log-values.csv"

    def _values_csv(self) -> bytes:
        study = self.results.study
        gaps = analysis_of(study).matrix.gaps
        logs = study.data if gaps is None else study.data.mask(gaps)
        values = study.raw.loc[study.data.index, study.data.columns] if self.counts else logs
        return matrix_bytes(values, "csv", gene_header=self.results.gene_header)

    def _samples_csv(self) -> bytes:
        sheet, scaling = self._columns, prepared_of(self.results.study).scaling
        if self._own_depth and scaling is not None:
            sheet = sheet.assign(**{_DEPTH: 1e6 / scaling[0]})
        return table_csv(sheet.rename_axis(SAMPLE_ID))


def _standard(columns: pd.DataFrame) -> Floats:
    """Centred, and of norm 1."""
    centred = (values := columns.to_numpy(dtype=float)) - values.mean(axis=0)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300))


def _column(name: str) -> str:
    return f"samples[[{_string(name)}]]"


def _string(value: object) -> str:
    """An R literal, in plain ASCII, for a cell as the exported tables spell it."""
    (text,) = next(csv.reader([line([value]).decode()]))
    plain = (c if " " <= c <= "~" and c not in '"\\' else f"\\U{{{ord(c):x}}}" for c in text)
    return f'"{"".join(plain)}"'
