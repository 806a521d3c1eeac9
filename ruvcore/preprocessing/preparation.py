"""Turn the values that were read into the finite, log-scale matrix that the methods assume."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Floats, names, non_negative, one_of
from ruvcore.core.missing import impute
from ruvcore.core.validation import flag
from ruvcore.errors import InputError, counted, listing
from ruvcore.preprocessing.depth import size_factors
from ruvcore.preprocessing.normalization import (
    normalize_medians,
    normalize_quantiles,
    sample_percentiles,
)
from ruvcore.preprocessing.scale import SCALE_WORDS, identify_scale

TRANSFORMS = {
    "none": "None",
    "log2": "log2",
    "log_cpm": "log2 of counts per million",
    "upper_quartile": "log2 after upper-quartile scaling",
    "tmm": "log2 CPM after TMM (edgeR)",
    "median_of_ratios": "log2 CPM after median of ratios (DESeq2)",
    "logit": "logit, for proportions",
}
NORMALIZATIONS = {"none": "None", "median": "Median", "quantile": "Quantile"}
MISSING = {
    "keep": "Keep them missing",
    "drop": "Drop those genes",
    "impute": "Fill with the gene's median",
}
#: The transforms that can measure the depth on the control genes.
SIZE_FACTORS = ("tmm", "median_of_ratios")
#: The transforms that scale the samples for sequencing depth.
SCALED = ("log_cpm", "upper_quartile", *SIZE_FACTORS)
#: The transforms that add the offset and take log2.
LOGGED = ("log2", *SCALED)
#: Large tables are checked this many genes at a time, so that no check copies the whole table.
_BLOCK = 1024


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """The steps before any correction: filter, transform, normalise, and handle missing values.

    Attributes
    ----------
    transform : str
        How the values are put on a log scale.

        - ``"none"``: they are logarithms already.
        - ``"log2"``: log2(value + offset).
        - ``"log_cpm"``: log2(counts per million + offset).
        - ``"tmm"``, ``"median_of_ratios"``: the same, with each sample's depth measured as edgeR or
          DESeq2 does. See ``size_factors``.
        - ``"upper_quartile"``: log2, after the samples are scaled to the same upper quartile of
          their non-zero values.
        - ``"logit"``: log2(p / (1 − p)), for proportions. Methylation beta values become M-values.
          An exact 0 or 1 is first moved half way to the nearest value that lies in between.
    offset : float
        The number that is added before the logarithm. The logit has none.
    min_level, min_share : float
        Keep the genes that are above ``min_level`` in at least ``min_share`` of the samples. The
        level is in counts per million if the transform scales for depth, and otherwise in the
        table's own unit. A share of 0 keeps every gene.
    missing : str
        ``"drop"`` the genes that have missing values, ``"impute"`` each gene's median, or
        ``"keep"`` the values missing. Each gene is then corrected on its observed values.
    min_observed : float
        With ``"impute"`` or ``"keep"``, drop the genes that have values in less than this share of
        the samples.
    by_controls : bool
        Measure each sample's depth (``"tmm"``, ``"median_of_ratios"``) and its median
        (``normalize="median"``) on the study's control genes alone. Other steps ignore it.
    normalize : str
        ``"none"``; ``"median"``, which shifts the transformed samples to the same median; or
        ``"quantile"``, which gives them the same distribution, as limma's ``normalizeQuantiles``
        does. Both assume that most of the genes that they use do not change.
    housekeeping : tuple of str
        The ids of a panel's own housekeeping genes. The depth and the median are measured on them,
        unless ``by_controls`` is set.
    already_logged : tuple of str
        The ids of the samples that are log2 values already, in a table whose other samples are
        not. They are not logged a second time.

    References
    ----------
    Bolstad BM, Irizarry RA, Åstrand M, Speed TP (2003). A comparison of normalization methods for
    high density oligonucleotide array data based on variance and bias. Bioinformatics 19:185–193.

    Examples
    --------
    >>> from ruvcore import Setup, Study
    >>> raw = pd.DataFrame([[1, 2, 4], [2, 4, 8], [4, 8, 16]])
    >>> steps = Preparation(transform="log2", offset=0, normalize="median")
    >>> Study(raw, setup=Setup(preparation=steps)).data.to_numpy()
    array([[1., 2., 3.],
           [1., 2., 3.],
           [1., 2., 3.]])
    """

    transform: str = "none"
    offset: float = 1.0
    min_level: float = 1.0
    min_share: float = 0.0
    missing: str = "drop"
    min_observed: float = 0.0
    by_controls: bool = False
    normalize: str = "none"
    housekeeping: tuple[str, ...] = ()
    already_logged: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        one_of("transform", self.transform, TRANSFORMS)
        one_of("normalize", self.normalize, NORMALIZATIONS)
        one_of("missing", self.missing, MISSING)
        for name in ("offset", "min_level", "min_share", "min_observed"):
            vars(self)[name] = non_negative(name, getattr(self, name))
        for name in ("min_share", "min_observed"):
            if getattr(self, name) > 1:
                raise InputError(f"{name} must lie between 0 and 1; got {getattr(self, name)}.")
        for name in ("housekeeping", "already_logged"):
            vars(self)[name] = names(name, getattr(self, name))
        flag("by_controls", self.by_controls)

    @property
    def depth_from(self) -> str | None:
        """What the sequencing depth is measured on.

        Returns
        -------
        str or None
            ``"all genes"``; ``"controls"`` for the study's control genes or the panel's
            housekeeping genes; or None if the transform does not scale for depth.
        """
        if self.transform not in SCALED:
            return None
        chosen = self.by_controls or self.housekeeping
        return "controls" if chosen and self.transform in SIZE_FACTORS else "all genes"


@dataclass(frozen=True, eq=False)
class Prepared:
    """The prepared values, with what is needed to describe the steps and to undo the transform."""

    #: Samples × genes, on a log scale and complete.
    data: pd.DataFrame
    #: A sentence for each step that was taken.
    steps: tuple[str, ...]
    #: The missing values among the genes that passed the filter, and how many genes held them.
    n_missing: int
    n_missing_genes: int
    #: A mask of the values of ``data`` that are imputed but count as missing. None if none is.
    missing: Any = None
    #: What each sample was multiplied by before the logarithm, and the offset. None without one.
    scaling: tuple[Floats, float] | None = None
    #: What the input was, as a key of ``SCALES``. It is "log" whenever there is no transform.
    scale: str = "log"
    #: The ``sample_percentiles`` from before the normalisation. None without one.
    unnormalized: pd.DataFrame | None = None

    @property
    def is_counts(self) -> bool:
        """Whether the input is truly counts, and not TPM, FPKM or intensities."""
        return self.scale == "counts"

    @property
    def scale_words(self) -> str:
        """The input's scale, in words that can follow "the values are"."""
        return SCALE_WORDS[self.scale]

    def on_input_scale(self, values: Floats) -> Floats:
        """Undo the transform of some values that are on the scale of ``data``.

        Proportions come back within 0 to 1, and other unlogged values are never negative. Counts
        are at each sample's own depth, and are not rounded. A normalisation is not undone, because
        it is part of the correction. Samples that were ``already_logged`` are unlogged too.
        """
        if self.scaling is not None:
            factors, offset = self.scaling
            return np.asarray(np.maximum((np.exp2(values) - offset) / factors[:, None], 0))
        if self.scale == "proportions":
            return np.asarray(1 / (1 + np.exp2(-np.maximum(values, -1000))))
        return values

    def as_counts(self, values: Floats) -> Floats:
        """Undo the transform, and round to whole numbers. Check ``is_counts`` first."""
        if self.scaling is None:
            raise InputError(
                f"These values were already {self.scale_words}, so there is no count scale to go "
                "back to. Export them on their own scale."
            )
        return np.rint(self.on_input_scale(values))


def reference_words(preparation: Preparation) -> str:
    """Name the genes that size factors and medians are measured on."""
    if preparation.by_controls:
        return "the control genes"
    if preparation.housekeeping:
        return f"the panel's {counted(len(preparation.housekeeping), 'housekeeping gene')}"
    return "all genes"


def evens_out_all_genes(preparation: Preparation) -> bool:
    """Return True if some step would cancel a true shift of all the genes in some samples."""
    by_all = not preparation.by_controls and not preparation.housekeeping
    return (
        preparation.depth_from == "all genes"
        or preparation.normalize == "quantile"
        or (preparation.normalize == "median" and by_all)
    )


def prepare(
    raw: pd.DataFrame,
    preparation: Preparation,
    controls: Collection[str] = (),
    *,
    scale: str | None = None,
    file_names: Iterable[str] = (),
) -> Prepared:
    """Apply the steps. ``raw`` is not modified, and is not copied if no step changes it.

    ``scale`` and ``file_names`` change no value. They help to name the input's scale, as they do
    in ``identify_scale``.
    """
    if preparation.transform in LOGGED:
        raw = _unlog_samples(raw, preparation)
        scale = identify_scale(raw, scale, file_names)
        # Whatever the values look like, a logarithm is only taken of unlogged ones.
        scale = "intensities" if scale == "log" else scale
    else:
        scale = "proportions" if preparation.transform == "logit" else "log"
    values = raw.to_numpy(dtype=np.float64)
    blocks = [slice(start, start + _BLOCK) for start in range(0, values.shape[1], _BLOCK)]
    for genes in blocks:
        _check_values(raw, genes, values[:, genes], preparation)
    per_million = _per_million(raw, values) if preparation.transform in SCALED else np.ones(1)
    if preparation.transform in SIZE_FACTORS:
        per_million = _per_effective_million(raw, per_million, preparation, controls)
    steps = []

    keep = np.ones(values.shape[1], dtype=bool)
    if preparation.min_share > 0:
        for genes in blocks:
            above = values[:, genes] * per_million[:, None] > preparation.min_level
            keep[genes] = above.mean(axis=0) >= preparation.min_share
        unit = " CPM" if preparation.transform in SCALED else ""
        steps.append(
            f"Kept the {keep.sum():,} of {counted(len(keep), 'gene')} above "
            f"{preparation.min_level:g}{unit} in at least {preparation.min_share:.0%} of samples."
        )
        if not keep.any():
            raise InputError("The low-expression filter leaves no gene. Lower its level or share.")
    steps += _describe_transform(preparation, raw.index)

    n_by_gene = np.concatenate([np.isnan(values[:, genes]).sum(axis=0) for genes in blocks]) * keep
    if n_by_gene.any():
        least = max(1, np.ceil(round(preparation.min_observed * len(values), 9)))
        dropped = n_by_gene > (0 if preparation.missing == "drop" else len(values) - least)
        keep &= ~dropped
        steps.append(_describe_missing(n_by_gene, dropped, preparation))
        if not keep.any():
            raise InputError(
                "Every gene has a missing value, so dropping them leaves none. Impute the missing "
                "values, keep them missing, or leave out the samples that have most of them."
            )
    n_missing = int(n_by_gene.sum()), int(np.count_nonzero(n_by_gene))
    if (
        preparation.transform == preparation.normalize == "none"
        and not n_by_gene.any()
        and keep.all()
    ):
        return Prepared(raw, tuple(steps), *n_missing)

    factors = _upper_quartile(values) if preparation.transform == "upper_quartile" else per_million
    out = values[:, np.flatnonzero(keep)]
    if preparation.transform == "logit":
        out = _logit(out)
    elif preparation.transform in LOGGED:
        out *= factors[:, None]
        out += preparation.offset
        np.log2(out, out=out)

    # Missing values are imputed afterwards, so that they do not shape a sample's distribution.
    unnormalized = None if preparation.normalize == "none" else sample_percentiles(out)
    if preparation.normalize == "median":
        normalize_medians(out, _reference_mask(raw.columns[keep], preparation, controls), raw.index)
    elif preparation.normalize == "quantile":
        normalize_quantiles(out)

    is_missing = None
    if preparation.missing == "keep" and n_by_gene[keep].any():
        impute(out, is_missing := np.isnan(out))
    else:
        for gene in np.flatnonzero(n_by_gene[keep]):
            out[np.isnan(out[:, gene]), gene] = np.nanmedian(out[:, gene])
    data = pd.DataFrame(out, index=raw.index, columns=raw.columns[keep], copy=False)
    scaling = (factors, preparation.offset) if preparation.transform in LOGGED else None
    return Prepared(data, tuple(steps), *n_missing, is_missing, scaling, scale, unnormalized)


def _unlog_samples(raw: pd.DataFrame, preparation: Preparation) -> pd.DataFrame:
    """Unlog the samples that are ``already_logged``, so that every step can treat all alike.

    The plain log2 transform adds the offset again, and so gives these samples their own values.
    """
    logged = raw.index.map(str).isin(preparation.already_logged)
    if not logged.any():
        return raw
    values = raw.to_numpy(dtype=np.float64, copy=True)
    if len(unlogged := raw.index[logged & (values > 1000).any(axis=1)]):
        raise InputError(
            f"Sample {listing(unlogged)} has values above 1,000, which cannot be logarithms. Take "
            "it off the list of samples that are already logged."
        )
    offset = preparation.offset if preparation.transform == "log2" else 0
    values[logged] = np.exp2(values[logged]) - offset
    return pd.DataFrame(values, raw.index, raw.columns, copy=False)


def _check_values(raw: pd.DataFrame, genes: slice, block: Floats, preparation: Preparation) -> None:
    """Refuse the first value that the transform cannot take."""
    faults: list[tuple[Any, str]] = [(np.isinf(block), "is infinite. Correct it, or blank it")]
    if preparation.transform in SCALED:
        faults.append((block < 0, "is negative, so these are not counts. Choose another transform"))
    if preparation.transform in LOGGED:
        fix = "Raise the offset, or choose no transform if the values are already logarithms"
        faults.append((block <= -preparation.offset, f"has no logarithm. {fix}"))
    if preparation.transform == "logit":
        fix = "Divide percentages by 100, or choose another transform"
        faults.append(((block < 0) | (block > 1), f"is not a proportion from 0 to 1. {fix}"))
    for bad, cause in faults:
        if bad.any():
            row, column = np.argwhere(bad)[0]
            raise InputError(
                f"The value {block[row, column]:g} of gene {str(raw.columns[genes][column])!r} in "
                f"sample {str(raw.index[row])!r} {cause}."
            )


def _logit(proportions: Floats) -> Floats:
    """Return the log2 odds. An exact 0 or 1 has none, so it is first moved a little inwards."""
    distances = np.minimum(proportions, 1 - proportions)
    margin = max(np.min(distances, where=distances > 0, initial=0.01) / 2, 1e-12)
    inside = np.clip(proportions, margin, 1 - margin)
    return np.asarray(np.log2(inside / (1 - inside)))


def _reference_mask(
    genes: "pd.Index[Any]", preparation: Preparation, controls: Collection[str]
) -> Any:
    """Return a mask of the genes that size factors and medians are measured on."""
    if not preparation.by_controls and not preparation.housekeeping:
        return np.ones(len(genes), dtype=bool)
    mask = genes.isin(controls if preparation.by_controls else preparation.housekeeping)
    if not mask.any():
        raise InputError(
            f"The samples are to be scaled on {reference_words(preparation)}, and there are none "
            "in the data. Pick control genes, or scale the samples on all genes."
        )
    return mask


def _per_million(raw: pd.DataFrame, values: Floats) -> Floats:
    """Return what each sample must be multiplied by for its total to be a million."""
    totals = values.sum(axis=1)
    for row in np.flatnonzero(np.isnan(totals)):
        totals[row] = np.nansum(values[row])
    if (totals == 0).any():
        raise InputError(
            f"Sample {listing(raw.index[totals == 0])} has no counts at all. Leave it out, or "
            "choose the plain log2 transform."
        )
    return np.asarray(1e6 / totals)


def _per_effective_million(
    raw: pd.DataFrame, per_million: Floats, preparation: Preparation, controls: Collection[str]
) -> Floats:
    """Return the multipliers that follow the size factors, with ``per_million``'s overall level."""
    mask = _reference_mask(raw.columns, preparation, controls)
    logs = np.log(size_factors(raw, preparation.transform, None if mask.all() else mask).to_numpy())
    return np.asarray(np.exp(np.log(per_million).mean() + logs.mean() - logs))


def _upper_quartile(values: Floats) -> Floats:
    """Return the multipliers that give every sample the mean upper quartile."""
    quartiles = np.array([np.quantile(row[row > 0], 0.75) for row in values])
    return np.asarray(quartiles.mean() / quartiles)


def _describe_transform(preparation: Preparation, samples: "pd.Index[Any]") -> list[str]:
    """Return the sentences on the transform and the normalisation."""
    plus = f" + {preparation.offset:g}" if preparation.offset else ""
    genes = reference_words(preparation)
    on = f"Measured each sample's depth on {genes}"
    transforms = {
        "tmm": f"{on} by TMM, and took log2(counts per million{plus}).",
        "median_of_ratios": f"{on} by the median of ratios, and took log2(CPM{plus}).",
        "none": "Used the values as they are, taking them to be on a log scale.",
        "log2": f"Took log2(value{plus}).",
        "log_cpm": f"Took log2(counts per million{plus}).",
        "upper_quartile": f"Scaled the samples to one upper quartile, and took log2(count{plus}).",
        "logit": "Took the logit of each proportion p, log2(p / (1 − p)).",
    }
    steps = [transforms[preparation.transform]]
    logged = samples[samples.map(str).isin(preparation.already_logged)]
    if len(logged) and preparation.transform in LOGGED:
        steps.append(
            f"Took {listing(logged)} to be log2 values already, and did not log them twice."
        )
    if preparation.normalize == "median":
        steps.append(f"Normalised the samples to the same median over {genes}.")
    elif preparation.normalize == "quantile":
        steps.append("Normalised the samples to the same distribution (quantile normalisation).")
    return steps


def _describe_missing(n_by_gene: Any, dropped: Any, preparation: Preparation) -> str:
    """Say what became of the missing values. ``n_by_gene`` is their number in each gene."""
    parts = []
    if dropped.any():
        if preparation.missing != "drop" and preparation.min_observed:
            cause = f"values in under {preparation.min_observed:.0%} of samples"
        else:
            cause = counted(int(n_by_gene[dropped].sum()), "missing value")
        parts.append(f"Dropped {counted(int(dropped.sum()), 'gene')} with {cause}.")
    if filled := int(n_by_gene[~dropped].sum()):
        values = counted(filled, "missing value")
        parts.append(
            f"Kept {values} missing. They are imputed only for the PCA and the clusters."
            if preparation.missing == "keep"
            else f"Filled {values} with the gene's median."
        )
    return " ".join(parts)
