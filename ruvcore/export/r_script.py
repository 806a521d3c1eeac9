"""Write a study's gene test as an R script, with the files that the script reads."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd
from pandas.api.types import is_float_dtype

from ruvcore.core import one_of
from ruvcore.differential import FittedTest
from ruvcore.io.write.atomic import file_stem
from ruvcore.io.write.expression import SAMPLE_ID, matrix_bytes
from ruvcore.io.write.text import line, table_csv
from ruvcore.study import Study, analysis_of, prepared_of

#: The columns that the script's sample sheet has beside the study's own.
_DEPTH, _UNIT = "effective_depth", "averaged_into"
#: The libraries that each package's script loads, and its lines from y and X to the result.
_TESTS = {
    "limma": (
        ["limma"],
        """fit <- eBayes(lmFit(y, X), trend = {trend})
result <- topTable(fit, coef = "tested1", number = Inf)
# The F test, over all the groups of the tested column.
overall <- topTable(fit, coef = grep("^tested", colnames(X)), number = Inf)""",
    ),
    "limma-voom": (
        ["limma", "edgeR"],
        """fit <- eBayes(lmFit(voom({library}, X), X))
result <- topTable(fit, coef = "tested1", number = Inf)""",
    ),
    "edgeR": (
        ["edgeR"],
        """fit <- glmQLFit(estimateDisp({library}, X), X)
result <- topTags(glmQLFTest(fit, coef = "tested1"), n = Inf)$table""",
    ),
    "DESeq2": (
        ["DESeq2"],
        """dds <- DESeqDataSetFromMatrix(round(y), data.frame(X, row.names = colnames(y)), X)
{size_factors}result <- results(DESeq(dds), name = "tested1")""",
    ),
}


@dataclass(frozen=True, eq=False)
class RScript:
    """The R that fits the model of a gene test.

    The script for limma reads the prepared logarithms, and gives the same table as ruvcore. Those
    for the other packages fit the same model to the raw counts.
    """

    study: Study
    fitted: FittedTest
    package: str = "limma"

    def __post_init__(self) -> None:
        one_of("The package", self.package, r_packages(self.study))

    @property
    def notes(self) -> list[str]:
        """The test's warnings, and each of its choices that the script does not follow."""
        test, notes = self.fitted.test, list(self.fitted.warnings)
        if test.method == "gls":
            notes.append("The script has no hidden factors, as these packages cannot fit GLS.")
        if test.method == "ruv4_calibrated":
            notes.append("The script does not calibrate RUV-4, so its p-values can be too small.")
        if not test.moderated:
            notes.append("The script moderates the variances, although the chosen test does not.")
        return notes

    def files(self) -> dict[str, Callable[[], bytes]]:
        """Return the ending of each file that the script reads, with a function that makes it."""
        files = {self._values_file: self._values_csv, "test-samples.csv": self._samples_csv}
        return files | ({"test-W.csv": self._factors_csv} if self._k else {})

    def text(self) -> str:
        """Return the script."""
        libraries, test = _TESTS[self.package]
        library, size_factors = "calcNormFactors(DGEList(y))", ""
        if self._has_own_depth:
            library = "DGEList(y, lib.size = depth)"
            size_factors = "sizeFactors(dds) <- depth / mean(depth)\n"
        trend = "TRUE" if self.fitted.settings.trend else "FALSE"
        lines = [
            *(f"library({name})" for name in libraries),
            *self._reading(),
            "",
            *self._model(),
            "",
            test.format(library=library, size_factors=size_factors, trend=trend),
            "head(result)",
        ]
        return "\n".join(lines) + "\n"

    def _reading(self) -> Iterator[str]:
        stem = file_stem(self.study.title)
        yield (
            "read <- function(file, ...) read.csv(file, row.names = 1, check.names = FALSE,\n"
            '                                     na.strings = "", encoding = "UTF-8", ...)\n'
            f'samples <- read({_string(f"{stem}-test-samples.csv")}, colClasses = "character")\n'
            f"y <- as.matrix(read({_string(f'{stem}-{self._values_file}')},\n"
            '                    colClasses = c("character", rep("numeric", nrow(samples)))))\n'
            "stopifnot(identical(rownames(samples), colnames(y)))"
        )
        if self._k:
            kinds = f'c("character", rep("numeric", {self._k}))'
            yield f"W <- read({_string(f'{stem}-test-W.csv')}, colClasses = {kinds})"
        if self._has_own_depth:
            yield f"depth <- as.numeric({_column(_DEPTH)})  # measured on the control genes"

    def _model(self) -> Iterator[str]:
        """Yield the lines that make the model matrix X, whose column "tested1" is the contrast."""
        design = self.fitted.design
        terms, recoding = {}, []
        for term, name, comparison in zip(
            ("condition", "modifier"), design.tested, design.main, strict=False
        ):
            terms[term] = f"as.numeric({_column(name)})"
            if comparison is not None:
                level, (first, *further) = comparison
                order = dict.fromkeys([first, level, *further, *sorted(set(design.tested[name]))])
                terms[term] = f"factor({_column(name)}, c({', '.join(map(_string, order))}))"
                if further:
                    recoding.append(
                        f"contrasts(design${term})[1, 2:{len(further) + 1}] <- -1"
                        "  # The reference is the mean of several groups."
                    )
        tested = list(terms)
        for role, frame in design.columns.items():
            for number, (name, column) in enumerate(frame.items(), 1):
                kind = "c(scale(as.numeric({})))" if is_float_dtype(column) else "factor({})"
                terms[f"{role}{number}"] = kind.format(_column(name))
        formula = " + ".join([" * ".join(tested), *list(terms)[len(tested) :]])
        yield "# The contrast is the second level of the condition minus the first, or its slope."
        yield "design <- data.frame("
        yield ",\n".join(f"  {term} = {code}" for term, code in terms.items()) + "\n)"
        yield from recoding
        # R puts an interaction after all the other terms.
        position = 1 if len(tested) == 1 else len(terms) + 1
        yield (
            f"X <- model.matrix(~ {formula}, design)\n"
            f'tested <- which(attr(X, "assign") == {position})\n'
            "colnames(X) <- make.names(colnames(X), unique = TRUE)\n"
            'colnames(X)[c(1, tested)] <- c("Intercept", paste0("tested", seq_along(tested)))'
        )
        if design.averaged:
            yield (
                "# Samples that are not independent count once.\n"
                f"unit <- as.integer({_column(_UNIT)})\n"
                "X <- rowsum(X, unit) / tabulate(unit)"
            )
            yield "y <- t(rowsum(t(y), unit))" if self._is_counts else "y <- avearrays(y, unit)"
            if self._has_own_depth:
                yield "depth <- c(rowsum(depth, unit))"
        if self._k:
            yield "X <- cbind(X, scale(W))  # The hidden factors."
        yield "X <- X[, sort(with(qr(X), pivot[1:rank]))]  # Drop terms that others imply."

    @property
    def _k(self) -> int:
        return 0 if self.fitted.test.method == "gls" else int(self.fitted.fit.W.shape[1])

    @property
    def _is_counts(self) -> bool:
        return self.package != "limma"

    @property
    def _has_own_depth(self) -> bool:
        return self._is_counts and self.study.setup.preparation.depth_from == "controls"

    @property
    def _values_file(self) -> str:
        return "raw-counts.csv" if self._is_counts else "log-values.csv"

    def _values_csv(self) -> bytes:
        data, missing = self.study.data, analysis_of(self.study).matrix.missing
        logs = data if missing is None else data.mask(missing)
        values = self.study.raw[data.columns] if self._is_counts else logs
        return matrix_bytes(values.loc[self.fitted.design.tested.index], "csv")

    def _samples_csv(self) -> bytes:
        design, scaling = self.fitted.design, prepared_of(self.study).scaling
        sheet = pd.concat([design.tested, *design.columns.values()], axis=1)
        if design.averaged:
            sheet[_UNIT] = design.units + 1
        if self.study.setup.preparation.depth_from == "controls" and scaling is not None:
            sheet[_DEPTH] = pd.Series(1e6 / scaling[0], self.study.data.index)
        return table_csv(sheet.rename_axis(SAMPLE_ID))

    def _factors_csv(self) -> bytes:
        problem = self.fitted.design.problem
        units = problem.matrix.samples[problem.model.factor.rows].rename(SAMPLE_ID)
        names = [f"W{i + 1}" for i in range(self._k)]
        return table_csv(pd.DataFrame(self.fitted.fit.W, units, names))


def r_packages(study: Study) -> list[str]:
    """Return the packages that can test a study. All but limma need counts, with none missing."""
    preparation, prepared = study.setup.preparation, prepared_of(study)
    scaled_counts = prepared.is_counts and preparation.depth_from is not None
    complete = preparation.missing == "drop" or not prepared.n_missing
    return (
        list(_TESTS)
        if scaled_counts and complete and preparation.normalize == "none"
        else ["limma"]
    )


def _column(name: object) -> str:
    return f"samples[[{_string(name)}]]"


def _string(value: object) -> str:
    """Return an R literal, in plain ASCII, for a cell as the exported tables spell it."""
    (text,) = next(csv.reader([line([value]).decode()]))
    plain = (c if " " <= c <= "~" and c not in '"\\' else f"\\U{{{ord(c):x}}}" for c in text)
    return f'"{"".join(plain)}"'
