"""Name what drives the principal components, the clusters and the variance of a study.

The candidates are the known biology, the other columns of the sample sheet, sex, sequencing depth
and single samples. They are worked out once for a study. Each slider position then costs only a few
small products with the six components of its view.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.view import N_COMPONENTS, View
from ruvcore.clustering.points import Points
from ruvcore.core import Floats, Ints, one_hot
from ruvcore.core.model import Comparison, share
from ruvcore.diagnostics.findings import LARGE, MATERIAL, Kind
from ruvcore.diagnostics.known import column_terms, known_biology, marks_replicates
from ruvcore.diagnostics.statistics import remembered, uncorrected_points
from ruvcore.errors import listing
from ruvcore.preprocessing.gene_ids import display_names
from ruvcore.study.roles import names_biology, names_subject

#: XIST and the best-known genes of the Y chromosome: their symbols, the Ensembl ids of the mouse's,
#: and their probes on Affymetrix's HG-U133 and HG-U95 arrays. Other human ids are looked up.
_SEX_GENES = re.compile(
    r"(.*\|)?(xist|rps4y1|ddx3y|kdm5d|eif1ay|uty|usp9y|eif2s3y"
    r"|ensmusg000000(86503|69045|69049|56673|68457)"
    r"|(201909|205000|206700_s|204409_s|214218_s|221728_x|41214|38355|38446)_at)([.|].*)?",
    re.IGNORECASE,
)
#: Outlying samples lie this many times as far out as any other sample.
_OUTLYING = 2.5
#: A subject can explain whatever the columns that describe it can, and the depth often follows a
#: batch. Their evidence is discounted, so that a column is named if it explains nearly as much.
#: Replicate groups were not declared to be subjects, so they are named last.
_SUBJECT_WEIGHT, _DEPTH_WEIGHT, _REPLICATE_WEIGHT = 0.7, 0.3, 0.1
#: With more samples than this, the variance beyond the leading components measures the noise.
_FEW_SAMPLES = 24

ROLE_WORDS = {"subject": "the subject", "covariates": "a covariate", "batch": "a batch"}

Role = Literal["biology", "declared", "subject", "technical", "uncertain"]


@dataclass(frozen=True, eq=False)
class Driver:
    """Something that drives, or could drive, the differences between the samples."""

    kind: Kind
    #: A noun phrase for a message, such as "the column 'run'".
    words: str
    #: The column, or the ids of the samples.
    names: tuple[str, ...] = ()
    #: "declared" is a batch column or a covariate. "technical" is very likely to be unwanted,
    #: whereas "uncertain" could be biology that the user has not named.
    role: Role = "uncertain"
    #: Its share of the variance, or of the clusters.
    share: float = 0.0
    #: The principal component in which it is largest, counted from 0, if it is in any.
    component: int | None = None
    #: Each sample's value, for a driver that is not in the sample sheet.
    values: Any = field(default=None, repr=False)
    #: Whether it is a measurement, and not a set of groups.
    measured: bool = False
    weight: float = field(default=1, repr=False)


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A possible driver, with its effect alone and once the study's roles are allowed for."""

    driver: Driver
    overall: Comparison
    adjusted: Comparison


class _Candidates:
    """All that could drive the samples of one study."""

    def __init__(self, analysis: Analysis, blind: bool) -> None:
        design, self._samples = analysis.design, analysis.matrix.samples
        self._given: Floats = np.zeros((len(self._samples), 0))
        self.listed: list[_Candidate] = []
        known = [found.name for found in known_biology(analysis)]
        declared = [str(name) for name in (*design.batch, *design.covariates)]
        # The biology comes first, then the declared columns are measured beyond it, and then the
        # rest beyond both. So no column gets the blame for a difference that a role accounts for.
        self._add_columns(analysis, known, "biology")
        self._add_columns(analysis, declared, "declared")
        for driver in _measured_drivers(analysis):
            self._add(driver, np.asarray(driver.values, dtype=float)[:, None])
        for name in map(str, design.subject if blind else analysis.sheet):
            if name not in {*known, *declared}:
                self._add(*self._other_column(analysis, name))
        points = uncorrected_points(analysis.matrix)
        scores, squares = points.components(N_COMPONENTS)
        shares = squares / points.total
        # A correction can spread an outlier over its whole batch, so they are also sought before.
        self._outliers = _outliers(
            scores[:, shares > noise_ceiling(shares, *analysis.matrix.values.shape)]
        )
        self.listed += [self.samples(rows) for rows in self._outliers]
        #: Those outliers, each with its share of the variance before any correction.
        self.outliers = [
            replace(self.samples(rows).driver, share=points.norms[list(rows)].sum() / points.total)
            for rows in self._outliers
        ]

    @classmethod
    def of(cls, analysis: Analysis, blind: bool) -> "_Candidates":
        seen = analysis.without_label() if blind else analysis
        key = ("candidates", analysis.token, seen.label, blind)
        return remembered(analysis.matrix, key, lambda: cls(seen, blind))

    def _add(self, driver: Driver, terms: Floats) -> None:
        if (adjusted := Comparison(terms, self._given)).possible:
            self.listed.append(_Candidate(driver, Comparison(terms), adjusted))

    def _add_columns(self, analysis: Analysis, names: list[str], role: Role) -> None:
        terms = {name: column_terms(analysis, name) for name in names}
        for name, own in terms.items():
            kind: Kind = "biology" if role == "biology" else "column"
            words = f"the biology ({name!r})" if role == "biology" else f"the column {name!r}"
            self._add(Driver(kind, words, (name,), role), own)
        self._given = np.nan_to_num(np.hstack([self._given, *terms.values()]))

    def _other_column(self, analysis: Analysis, name: str) -> tuple[Driver, Floats]:
        terms = column_terms(analysis, name)
        measured = terms.shape[1] == 1
        driver = Driver("column", f"the column {name!r}", (name,), "technical", measured=measured)
        if name in analysis.design.subject or marks_replicates(analysis, name):
            driver = replace(
                driver,
                words=f"differences between individuals ({name!r})",
                role="subject",
                weight=_SUBJECT_WEIGHT if name in analysis.design.subject else _REPLICATE_WEIGHT,
            )
        elif re.search(r"(?<![a-z])(sex|gender)", name, re.IGNORECASE):
            driver = replace(driver, kind="sex", words=f"sex ({name!r})", role="uncertain")
        elif names_biology(name):
            driver = replace(driver, role="uncertain")
        return driver, terms

    def samples(self, rows: tuple[Any, ...]) -> _Candidate:
        """Return some samples as a candidate, each with a term of its own.

        If one of them was an outlier before the correction, the original outliers are named.
        """
        original = next(
            (found for found in self._outliers if len(rows) <= 2 and set(found) & set(rows)), rows
        )
        ids = tuple(map(str, self._samples[list(original)]))
        words = f"the {'samples' if len(ids) > 1 else 'sample'} {listing(ids)}"
        alone = Comparison(np.equal.outer(np.arange(len(self._samples)), rows).astype(float))
        return _Candidate(Driver("samples", words, ids, "technical"), alone, alone)


def _outliers(scores: Floats) -> list[tuple[int, ...]]:
    """Return each sample, or pair of samples, that has a direction of ``scores`` to itself."""
    basis = np.linalg.qr(scores)[0]
    # Besides each component, try the mixes that come closest to singling out one sample.
    extreme = np.argsort(-np.sum(basis**2, axis=1))[: basis.shape[1]]
    directions = np.vstack([basis.T, basis[extreme] @ basis.T])
    distances = np.abs(directions - np.median(directions, axis=1, keepdims=True))
    order = np.argpartition(-distances, (0, 1, 2))[:, :3]
    furthest = np.take_along_axis(distances, order, axis=1)
    found = [
        tuple(sorted(rows[:count]))
        for count in range(min(2, len(basis) // 4), 0, -1)
        for rows in order[furthest[:, count - 1] > _OUTLYING * furthest[:, count]]
    ]
    return list(dict.fromkeys(found))


def _measured_drivers(analysis: Analysis) -> Iterator[Driver]:
    """Yield the sex and the depth of the samples, as far as the data themselves show them."""
    matrix = analysis.matrix
    if (sex := remembered(matrix, "sex", lambda: _sex_from_genes(analysis))) is not None:
        yield Driver("sex", "sex (from its marker genes)", values=sex)
    depth, words = analysis.depth, "sequencing depth"
    # The mean of the genes follows every factor a little. It counts only if it varies a lot itself.
    level = matrix.values.mean(axis=1)
    if depth is None and matrix.values.size * level.var() >= MATERIAL * matrix.squares.sum():
        depth, words = level, "depth (overall signal)"
    if depth is not None:
        yield Driver("depth", words, values=depth, measured=True, weight=_DEPTH_WEIGHT)


def _sex_from_genes(analysis: Analysis) -> Ints | None:
    """Return 0 or 1 for each sample, if the sex genes split the samples into two clear groups."""
    ids, annotation = analysis.matrix.genes, analysis.genes
    symbols = display_names(pd.DataFrame(index=ids) if annotation is None else annotation)
    names = symbols.reindex(ids).fillna(ids.to_series().astype(str))
    markers = [i for i, name in enumerate(names) if _SEX_GENES.fullmatch(name)]
    if not markers:
        return None
    score = Points(analysis.matrix.columns(np.array(markers)), is_gram=False).components(1)[0][:, 0]
    # The two sexes are at least twofold apart, with a gap that is wide against the whole range.
    # One stray sample is no evidence of two sexes, so the gap leaves two samples on each side.
    gaps = np.diff(ordered := np.sort(score)[1:-1])
    if gaps.max(initial=0) < max(1, np.ptp(score) / 4):
        return None
    return np.asarray(score > ordered[gaps.argmax()], dtype=int)


def noise_ceiling(shares: Floats, n_samples: int, n_genes: int) -> float:
    """Return the share of variance that a component must exceed to be more than noise.

    ``shares`` are those of the leading components. The ceiling lies well above Marchenko and
    Pastur's edge, which is the largest share that independent genes would give.
    """
    shares = shares[shares > 1e-12]
    fewer, more = sorted((n_samples - 1, n_genes))
    edge = (1 + np.sqrt(fewer / more)) ** 2
    if fewer > _FEW_SAMPLES:
        return float(max(2 * edge * (1 - shares.sum()) / (fewer - len(shares)), 1e-9))
    # In a small study a correction empties much of the rest, so the middle component is used.
    return float(1.5 * edge * shares[: fewer // 2 + 1].min(initial=1))


def component_drivers(
    analysis: Analysis,
    view: View,
    *,
    blind: bool = False,
    n_genes: int | None = None,
    points: Points | None = None,
) -> list[Driver]:
    """Return what drives the principal components of a view, the largest first.

    A candidate drives a component if it explains a quarter of it beyond chance, or three quarters
    of one that is no larger than noise. The strongest is subtracted and the search is repeated, so
    two columns that say the same are not both named. The largest factor that is then left is
    "unexplained". If there is nothing at all, the list holds "noise".

    With ``blind``, neither the label nor any column without a role is seen. ``n_genes`` is the
    number of most variable genes that the view was drawn from. ``points`` are the corrected samples
    on all genes. With them, an outlier is found even in a study so large that no one sample can
    drive a leading component.
    """
    candidates, matrix = _Candidates.of(analysis, blind), analysis.matrix
    real = view.explained > 1e-12
    shares, left = view.explained[real], view.scores[:, real] / np.sqrt(view.total)
    ceiling = noise_ceiling(
        shares, matrix.n_samples, min(n_genes or matrix.n_genes, matrix.n_genes)
    )
    needed = np.where(shares > ceiling, LARGE, 1 - LARGE) * shares
    # In a small study the last components hold next to nothing, whatever they follow.
    needed[shares * matrix.n_samples < 1 / 2] = np.inf
    outliers = _outliers(left[:, shares > ceiling])
    waiting, found = candidates.listed + [candidates.samples(rows) for rows in outliers], []
    while True:
        explained = {one: one.adjusted.squares_beyond_chance(left) for one in waiting}
        if not (waiting := [one for one in waiting if (explained[one] >= needed).any()]):
            break
        best = max(waiting, key=lambda one: one.driver.weight * explained[one].sum())
        component = int(np.argmax(explained[best] * (explained[best] >= needed)))
        found.append(replace(best.driver, share=float(explained[best].sum()), component=component))
        left = left - best.adjusted.directions @ best.adjusted.coordinates(left)
    if points is not None and not n_genes and all(driver.kind != "samples" for driver in found):
        beyond = points.norms / points.total - np.sum(view.scores**2, axis=1) / view.total
        second, first = np.argsort(beyond)[-2:]
        if beyond[first] > max(_OUTLYING * beyond[second], 1 / len(beyond)):
            found.append(replace(candidates.samples((first,)).driver, share=beyond[first]))
    factors, lengths, mixes = np.linalg.svd(left, full_matrices=False)
    if (size := float(lengths[0] ** 2)) > ceiling:
        words, component = "a factor that no column explains", int(np.abs(mixes[0]).argmax())
        found.append(
            Driver("unexplained", words, share=size, component=component, values=factors[:, 0])
        )
    return sorted(found, key=lambda driver: -driver.share) or [Driver("noise", "only noise")]


def role_for(driver: Driver, analysis: Analysis) -> str:
    """Return the field of ``Setup`` that would tell a correction or a gene test of a driver."""
    if driver.names and names_subject(driver.names[0]) and not analysis.design.subject.shape[1]:
        return "subject"
    return "covariates" if driver.measured else "batch"


def largest_outlier(analysis: Analysis, *, blind: bool = False) -> Driver | None:
    """Return the outlier that holds most of the variance before any correction, if there is one."""
    return max(_Candidates.of(analysis, blind).outliers, key=lambda one: one.share, default=None)


def cluster_driver(analysis: Analysis, clusters: Ints, *, blind: bool = False) -> Driver:
    """Return what explains at least half of a partition of the samples, or else "unexplained".

    ``clusters`` holds a number from 0 for each sample. ``blind`` is as in ``component_drivers``.
    """
    candidates, sizes = _Candidates.of(analysis, blind), np.bincount(clusters)
    splits = Comparison(one_hot(clusters)).directions
    found = []
    for one in candidates.listed:
        overlap = np.sum(one.overall.coordinates(splits) ** 2) / max(splits.shape[1], 1)
        found.append(replace(one.driver, share=float(one.overall.beyond_chance(overlap))))
    # Each tiny cluster uses up one of the partition's splits.
    tiny = (sizes > 0) & (sizes <= min(sizes.mean() / 3, max(3, len(clusters) / 50)))
    if tiny.any():
        few = candidates.samples(tuple(np.flatnonzero(tiny[clusters]))).driver
        found.append(replace(few, share=tiny.sum() / splits.shape[1]))
    found.append(Driver("unexplained", "something that is not in the sample sheet", share=1 / 2))
    # The first that explains nearly as much as the best is named, so the biology wins a tie with
    # its own marker genes, and a column with the subjects that it describes.
    best = max(driver.share for driver in found)
    found.sort(key=lambda driver: driver.role == "subject")
    return next(driver for driver in found if driver.share >= max(1 / 2, 0.9 * best))


def variance_shares(
    analysis: Analysis, points: Points, drivers: list[Driver]
) -> "pd.Series[float]":
    """Divide the variance among the columns that have a role, the ``drivers``, factors and noise.

    This is a sequential analysis of variance. Each part gets what those before it leave, less what
    its degrees of freedom would explain by chance. Where the classes lie unevenly over the batches,
    the variance that could be either is a part of its own.
    """
    values = points.components(len(points))[0] if points.is_gram else points.array
    values = values / np.sqrt(points.total)
    candidates = _Candidates.of(analysis, blind=False)
    driving = {driver.words for driver in drivers}
    ids = analysis.matrix.samples.astype(str)
    outliers = [tuple(np.flatnonzero(ids.isin(d.names))) for d in drivers if d.kind == "samples"]
    # Outliers come first, because they distort the means of their class and their batch.
    listed = {
        one.driver.words: one for one in [*map(candidates.samples, outliers), *candidates.listed]
    }.values()
    given, parts = values[:, :0], {}
    for one in sorted(listed, key=lambda one: one.driver.role == "subject"):
        if one.driver.role in ("biology", "declared") or one.driver.words in driving:
            terms = np.nan_to_num(one.overall.terms)
            parts[one.driver.words] = Comparison(terms, given)
            given = np.hstack([given, terms])
    model = Comparison(given[:, :0], given)
    left = np.linalg.svd(model.residuals(values), compute_uv=False) ** 2
    per_df = left.sum() / max(model.n_free, 1)

    def explained(comparison: Comparison) -> float:
        return max(float(np.sum(comparison.coordinates(values) ** 2) - comparison.df * per_df), 0)

    shares = {words: explained(comparison) for words, comparison in parts.items()}
    for known in known_biology(analysis)[:1]:
        if known.uneven and (words := f"the biology ({known.name!r})") in shares:
            own = min(explained(known.within), shares[words])
            shares |= {words: own, "biology or batch (confounded)": shares[words] - own}
    relative = share(left, left.sum())
    ceiling = noise_ceiling(
        relative[:N_COMPONENTS], max(model.n_free, 1) + 1, analysis.matrix.n_genes
    )
    shares["unexplained factors"] = float(left[relative > ceiling].sum())
    return pd.Series(shares | {"noise": max(1 - sum(shares.values()), 0)})
