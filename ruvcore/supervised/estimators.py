"""RUV-2, RUV-4 and random-α generalised least squares."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator

from ruvcore.core import Matrix, Replicates
from ruvcore.core.design import control_positions
from ruvcore.core.types import Columns, Controls, Ints, Progress, Table
from ruvcore.errors import warn_of
from ruvcore.methods.rules import PAPER_NU
from ruvcore.supervised.model import Model
from ruvcore.supervised.settings import GeneTest
from ruvcore.supervised.table import GeneProblem


class Supervised(BaseEstimator):  # type: ignore[misc]
    """What the estimators for a known factor share: their ``fit``."""

    controls: Controls
    #: The fields of ``GeneTest`` that the estimator has no parameter for.
    _fixed: ClassVar[dict[str, Any]]

    def fit(
        self,
        Y: Table,
        x: Columns,
        *,
        contrast: tuple[Any, Any] | None = None,
        batch: Columns = None,
        covariates: Columns = None,
        replicates: Columns = None,
        progress: Progress | None = None,
    ) -> Self:
        """Estimate the effect of x on each gene of Y.

        RUV-2 and RUV-4 fit a gene with missing values (NaN) on its observed ones.

        Parameters
        ----------
        Y
            The uncorrected expression values, samples × genes, on a log scale.
        x
            The factor of interest, one value a sample. Numbers give a slope; text, booleans and
            categoricals give groups. Samples whose value is missing are left out altogether.
        contrast
            ``(level, reference)``, so that β is the level minus the reference; either may be a
            list of levels to average. With two levels the default is the second minus the first,
            in sorted order or a categorical's own. The other levels' samples stay in the model.
        batch
            One or several columns of groups to allow for, even if they are numbered. W is then
            what the controls show beyond them.
        covariates
            Other columns to allow for. As in ``x``, numbers give a slope and the rest groups.
            Samples that lack a batch or a covariate are left out, with a warning.
        replicates
            The groups of technical replicates. They are not averaged here: ``fit`` only warns
            that they count as independent samples. A study's gene test averages them.
        progress
            Called with the share done and a line of text.

        Returns
        -------
        self
            The fitted estimator, with its table of genes in ``table_``.

        Examples
        --------
        >>> from ruvcore import simulate
        >>> study = simulate()
        >>> model = SupervisedRUV2(study.controls, k=2, moderated=True)
        >>> model.fit(study.data, study.samples["class"], batch=study.samples["batch"]).k_
        2
        """
        options = {n: v for n, v in vars(self).items() if n in GeneTest.__dataclass_fields__}
        settings = GeneTest(column="x", **self._fixed, **options)
        matrix = Matrix.of(Y, allow_missing=True)
        model = Model.of(x, contrast, matrix.samples, batch=batch, covariates=covariates)
        controls: Ints = np.arange(0)
        # Plain regression needs no controls.
        if settings.k != 0 or (self.controls is not None and len(self.controls)):
            controls = control_positions(self.controls, matrix)
        fit = GeneProblem(matrix, controls, model).fit(settings, progress)
        warnings = [*model.notes, *fit.notes]
        material = Replicates.of(replicates, matrix.samples).components[model.factor.rows]
        if (n_different := len(np.unique(material))) < len(material):
            warnings.append(
                f"Replicates are counted as independent: these {len(material):,} samples are only "
                f"{n_different:,} different ones, so the evidence looks stronger than it is. "
                "Average each replicate group first, as a study's gene test does."
            )
        warn_of(warnings)
        self.table_, self.W_, self.k_ = fit.table, fit.W, fit.W.shape[1]
        self.df_, self.df_prior_ = fit.df, fit.df_prior
        self.samples_ = matrix.samples[model.factor.rows]
        return self


class _Tested(Supervised):
    """An estimator that gives p-values."""

    def __init__(
        self, controls: Controls, k: int | None = None, moderated: bool = False, trend: bool = False
    ) -> None:
        self.controls = controls
        self.k = k
        self.moderated = moderated
        self.trend = trend


class SupervisedRUV2(_Tested):
    """Regress each gene on the factor of interest and the first k factors of the controls.

    In R this is ``ruv::RUV2`` with an intercept.

    Parameters
    ----------
    controls
        Gene names, positions, a boolean mask, or ``"all"``.
    k
        The number of unwanted factors. 0 is plain regression; None is a quarter of the samples.
    moderated
        Use limma's moderated t, which draws each gene's variance towards that of the others.
        It finds far more in a small study.
    trend
        Let that prior variance depend on the gene's mean, as it does for log counts.

    Attributes
    ----------
    table_ : DataFrame with a row for each gene: ``beta``, ``t``, the two-sided ``p``,
        ``p_adjusted`` (Benjamini–Hochberg) and whether it is a ``control``. With missing values it
        also has ``n_observed``. The tests are NaN for a gene that cannot be tested, such as a
        constant one.
    samples_ : the samples that were used
    W_ : ndarray of shape (len(samples_), k_)
    df_ : the residual degrees of freedom of a gene with no missing value
    df_prior_ : the degrees of freedom that moderation adds; 0 without it

    References
    ----------
    Gagnon-Bartsch JA, Speed TP (2012). Using control genes to correct for unwanted variation in
    microarray data. Biostatistics 13(3):539–552.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate()
    >>> model = SupervisedRUV2(study.controls, k=3).fit(study.data, study.samples["class"])
    >>> list(model.table_)
    ['beta', 't', 'p', 'p_adjusted', 'control']
    """

    _fixed: ClassVar = {"method": "ruv2"}


class SupervisedRUV4(_Tested):
    """Take k factors from the residuals of all genes, and their part along x from the controls.

    In R this is ``ruv::RUV4`` with an intercept. Controls that the factor does affect harm it less
    than RUV-2, but on real data its p-values are too small. ``GeneTest(method="ruv4_calibrated")``
    is a form that corrects them.

    Parameters
    ----------
    controls, k, moderated, trend
        As in ``SupervisedRUV2``.

    Attributes
    ----------
    table_, samples_, W_, k_, df_, df_prior_ : as in ``SupervisedRUV2``

    References
    ----------
    Gagnon-Bartsch JA, Jacob L, Speed TP (2013). Removing unwanted variation from high dimensional
    data with negative controls. Technical report 820, Department of Statistics, UC Berkeley.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate()
    >>> SupervisedRUV4(study.controls, k=3).fit(study.data, study.samples["class"]).k_
    3
    """

    _fixed: ClassVar = {"method": "ruv4"}


class SupervisedRandomAlpha(Supervised):
    """Generalised least squares, with a covariance of WWᵀ + νI between samples.

    It gives no p-values, as they would be calibrated only for a ν that happens to suit the data.

    Parameters
    ----------
    controls
        Gene names, positions, a boolean mask, or ``"all"``.
    nu
        The ridge ν as a share of the largest eigenvalue of WᵀW. It must be above 0.
    k
        The rank of W; None keeps every direction of the controls.

    Attributes
    ----------
    table_ : DataFrame with a row for each gene: ``beta``, ``t`` (for ranking) and ``control``
    samples_, W_, k_, df_ : as in ``SupervisedRUV2``

    References
    ----------
    Jacob L, Gagnon-Bartsch JA, Speed TP (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17(1):16–28.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate()
    >>> list(SupervisedRandomAlpha(study.controls).fit(study.data, study.samples["class"]).table_)
    ['beta', 't', 'control']
    """

    _fixed: ClassVar = {"method": "gls", "moderated": False}

    def __init__(self, controls: Controls, nu: float = PAPER_NU, k: int | None = None) -> None:
        self.controls = controls
        self.nu = nu
        self.k = k
