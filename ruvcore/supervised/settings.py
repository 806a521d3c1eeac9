"""The gene test that the user has chosen for a study."""

from dataclasses import dataclass

from ruvcore.core.validation import flag, names, non_negative, one_of, whole
from ruvcore.errors import InputError

#: The usual false discovery rate: a gene is significant if its adjusted p-value is under this.
FDR = 0.05
#: The ways of allowing for hidden factors, with their names in pages and reports.
TEST_METHODS = {
    "ruv2": "RUV-2",
    "ruv4_calibrated": "Calibrated RUV-4",
    "ruv4": "RUV-4",
    "gls": "Random α (GLS)",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class GeneTest:
    """Which comparison to test the genes for, and how.

    The rest of the model comes from the study's ``Setup``: its batches, covariates, kept columns,
    subject and technical replicates. Store a test as ``Setup.gene_test`` to save it with a study.

    Attributes
    ----------
    column : str
        The sample-sheet column to test. Groups are compared, and a measurement gives a slope.
    level : str or None
        The one group to compare with the reference. With None every group is compared with it,
        and the main table is that of the largest group.
    reference : str, tuple of str or None
        The group to compare with, or several groups whose means are averaged. With None it is the
        group that is named like a control, or else the first in alphabetical order.
    interaction : str or None
        A second column. The test is then whether the effect of ``column`` differs with it.
    method : {"ruv2", "ruv4_calibrated", "ruv4", "gls"}
        How hidden factors are estimated from the control genes. ``"gls"`` only ranks the genes.
    k : int or None
        The number of hidden factors. With 0 the test is limma's, and with None k is chosen from
        the data, except that ``"gls"`` then uses every factor.
    nu : float
        The ridge of ``"gls"``, as a share of the largest eigenvalue of WᵀW.
    moderated : bool
        Use limma's moderated t instead of the ordinary t.
    trend : bool or None
        Let the moderated t's prior variance depend on a gene's mean. With None it does for counts.
    fdr : float
        A gene is significant if its Benjamini–Hochberg adjusted p-value is under this.
    min_log2_fold_change : float
        A significant gene must also have an effect of at least this size, up or down.

    References
    ----------
    Gagnon-Bartsch JA, Speed TP (2012). Using control genes to correct for unwanted variation in
    microarray data. Biostatistics 13(3):539–552.

    Examples
    --------
    >>> GeneTest(column="treatment", reference="vehicle", k=2)
    GeneTest(column='treatment', reference='vehicle', k=2)
    """

    column: str
    level: str | None = None
    reference: str | tuple[str, ...] | None = None
    interaction: str | None = None
    method: str = "ruv2"
    k: int | None = None
    nu: float = 0.001
    moderated: bool = True
    trend: bool | None = None
    fdr: float = FDR
    min_log2_fold_change: float = 0.0

    def __post_init__(self) -> None:
        for name in ("column", "level", "interaction"):
            value = getattr(self, name)
            if not isinstance(value, str) and (value is not None or name == "column"):
                raise InputError(f"{name} must be one name, as text; got {value!r:.80}.")
        if not isinstance(self.reference, str | None):
            vars(self)["reference"] = names("reference", self.reference)
        if self.interaction == self.column:
            raise InputError(f"{self.column!r} cannot interact with itself. Name another column.")
        one_of("method", self.method, TEST_METHODS)
        flag("moderated", self.moderated)
        flag("trend", False if self.trend is None else self.trend)
        if self.trend and not self.moderated:
            raise InputError("The trend is part of the moderated t. Pass moderated=True with it.")
        if self.k is not None:
            vars(self)["k"] = whole("k", self.k, 0)
        for name in ("nu", "fdr", "min_log2_fold_change"):
            vars(self)[name] = non_negative(name, getattr(self, name))
        if self.nu == 0:
            raise InputError("nu must be above 0. For no ridge at all, use RUV-2 (SupervisedRUV2).")
        if not 0 < self.fdr < 1:
            raise InputError(f"fdr must lie between 0 and 1, as 0.05 does; got {self.fdr}.")

    def __repr__(self) -> str:
        chosen = [f"{n}={v!r}" for n, v in vars(self).items() if v != getattr(GeneTest, n, None)]
        return f"GeneTest({', '.join(chosen)})"
