"""The public scikit-learn estimators, apart from ComBat. Each wraps a method of the registry."""

from typing import Literal

from ruvcore.core import Controls, Design, Floats, Matrix, Progress
from ruvcore.errors import InputError
from ruvcore.methods.base import BatchCorrection, ControlCorrection, Correction
from ruvcore.methods.batches import KnownColumns
from ruvcore.methods.fit import Fit
from ruvcore.methods.iterations import IteratedFit, iterate
from ruvcore.methods.registry import METHODS, Solver
from ruvcore.methods.rules import PAPER_NU


class NaiveRUV2(ControlCorrection):
    """Remove the first k principal components of the control genes from every gene.

    It works well when the biology is not correlated with the unwanted variation. Otherwise it
    removes some biology too, unless that is passed to ``fit`` as ``keep=``. In R this is
    ``naiveRandRUV`` with ``nu.coeff = 0``, or ``RUVg`` on log counts.

    Parameters
    ----------
    controls : list of str, list of int, boolean mask or "all"
        The negative control genes, which the biology of interest does not affect.
    k : int, optional
        The number of factors to remove; 0 is no correction. The default is ``paper_rules(...).k``.
        A k above the rank of the controls is lowered, with a warning.
    center : bool, default True
        Centre the genes first, and add their means back afterwards. R does not centre.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, k_)
        The unwanted factors.
    alpha_ : ndarray of shape (k_, n_genes)
        Their effects on each gene. The corrected values are ``Y - W_ @ alpha_``.
    k_ : int
        The number of factors that was used.
    controls_ : ndarray of int
        The positions of the control genes.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> NaiveRUV2(study.controls, k=2).fit_transform(study.data).shape
    (24, 300)
    """

    _method = METHODS["naive"]

    def __init__(self, controls: Controls, k: int | None = None, *, center: bool = True) -> None:
        self.controls = controls
        self.k = k
        self.center = center

    def _uses(self, keyword: str) -> bool:
        # The paper's rule for k counts the replicates.
        return super()._uses(keyword) or (keyword == "replicates" and self.k is None)


class RandomAlphaRUV(ControlCorrection):
    """Shrink each principal component of the control genes according to its variance.

    Naive RUV-2 removes a factor entirely or not at all. This uses ridge regression instead, which
    spares more of the biology that is correlated with the unwanted variation. ``fit`` also takes
    ``keep=``. In R this is ``naiveRandRUV``.

    Parameters
    ----------
    controls : list of str, list of int, boolean mask or "all"
        The negative control genes, which the biology of interest does not affect.
    nu : float, default 0.001
        The ridge penalty ν, as a share of the largest eigenvalue of WᵀW (R's ``nu.coeff``). A
        smaller value removes more.
    k : int, optional
        The number of principal components in W. The default is all of them.
    center : bool, default True
        Centre the genes first, and add their means back afterwards. R does not centre.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, k_)
        The unwanted factors.
    alpha_ : ndarray of shape (k_, n_genes)
        Their effects on each gene. The corrected values are ``Y - W_ @ alpha_``.
    k_ : int
        The number of factors that was used.
    controls_ : ndarray of int
        The positions of the control genes.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> RandomAlphaRUV(study.controls, nu=0.01).fit_transform(study.data).shape
    (24, 300)
    """

    _method = METHODS["random"]

    def __init__(
        self, controls: Controls, nu: float = PAPER_NU, k: int | None = None, *, center: bool = True
    ) -> None:
        self.controls = controls
        self.nu = nu
        self.k = k
        self.center = center


class ReplicateRUV(ControlCorrection):
    """Learn α from the differences between replicates, and then W from the control genes.

    Pass ``replicates=`` to ``fit``. It removes only what varies between replicates. So it tolerates
    poor control genes, but it cannot remove a batch that no replicate group spans. This is RUV-III
    (``ruv::RUVIII``), and for pairs it is also ``naiveReplicateRUV``.

    Parameters
    ----------
    controls : list of str, list of int, boolean mask or "all"
        The negative control genes, which the biology of interest does not affect.
    k : int, optional
        The number of factors to remove; 0 is no correction. The default is ``paper_rules(...).k``,
        up to half the number of controls. A k above the rank of the differences is lowered, with
        a warning.
    contrasts : {"helmert", "pairwise", "mean"}, default "helmert"
        The differences that are taken within a replicate group: orthonormal contrasts, all pairs,
        or each sample against the mean of the others. They differ only in how they weight groups
        of unequal size.
    center : bool, default True
        Centre the genes first, and add their means back afterwards. R does not centre.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, k_)
        The unwanted factors.
    alpha_ : ndarray of shape (k_, n_genes)
        Their effects on each gene. The corrected values are ``Y - W_ @ alpha_``.
    k_ : int
        The number of factors that was used.
    controls_ : ndarray of int
        The positions of the control genes.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Molania, Gagnon-Bartsch, Dobrovic and Speed (2019). A new normalization for Nanostring nCounter
    gene expression data. Nucleic Acids Research 47, 6073-6083.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> model = ReplicateRUV(study.controls, k=2)
    >>> model.fit(study.data, replicates=study.samples["replicate"]).W_.shape
    (24, 2)
    """

    _method = METHODS["replicate"]
    contrasts = "helmert"

    def __init__(
        self,
        controls: Controls,
        k: int | None = None,
        *,
        contrasts: str = "helmert",
        center: bool = True,
    ) -> None:
        self.controls = controls
        self.k = k
        self.contrasts = contrasts
        self.center = center


class PseudoReplicateRUV(ControlCorrection):
    """Run RUV-III on a study that has no replicates, by averaging samples (RUV-III-PRPS).

    Pass ``keep=`` to ``fit``, with ``batch=``, ``covariates=`` or both. The samples that have the
    same biology and the same batch are averaged, and the averages with the same biology act as
    replicates. For a covariate, such as sequencing depth, each biological group's three highest
    samples are compared with its three lowest. Any true ``replicates=`` are used as well. In R
    this is ``RUVprps::RUVIIIprps``.

    An average takes at least three samples. Smaller averages are used, with a warning, where some
    batches would otherwise not be linked.

    Parameters
    ----------
    controls : list of str, list of int, boolean mask or "all"
        The negative control genes, which the biology of interest does not affect.
    k : int, optional
        The number of factors to remove; 0 is no correction. The default is one for each batch
        after the first and one for each covariate, up to half the number of controls.
    center : bool, default True
        Centre the genes first, and add their means back afterwards.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, k_)
        The unwanted factors.
    alpha_ : ndarray of shape (k_, n_genes)
        Their effects on each gene. The corrected values are ``Y - W_ @ alpha_``.
    k_ : int
        The number of factors that was used.
    controls_ : ndarray of int
        The positions of the control genes.

    References
    ----------
    Molania, Foroutan, Gagnon-Bartsch et al. (2023). Removing unwanted variation from large-scale
    RNA sequencing data with PRPS. Nature Biotechnology 41, 82-95.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> batch, keep = study.samples["batch"], study.samples["class"]
    >>> PseudoReplicateRUV(study.controls).fit(study.data, batch=batch, keep=keep).k_
    1
    """

    _method = METHODS["pseudo_replicate"]
    #: Pseudo-replicates are always compared by orthonormal contrasts.
    contrasts = "helmert"

    def __init__(self, controls: Controls, k: int | None = None, *, center: bool = True) -> None:
        self.controls = controls
        self.k = k
        self.center = center


class RandomAlphaReplicateRUV(ControlCorrection):
    """Shrink the variation of the control genes along the directions in which replicates differ.

    This is ridge regression on the paper's W_r. Pass ``replicates=`` to ``fit``, which also takes
    ``keep=``. It tolerates poor control genes better than ``RandomAlphaRUV`` does.

    Parameters
    ----------
    controls : list of str, list of int, boolean mask or "all"
        The negative control genes, which the biology of interest does not affect.
    nu : float, default 0.001
        The ridge penalty ν, as a share of the largest eigenvalue of WᵀW (R's ``nu.coeff``). A
        smaller value removes more.
    contrasts : {"helmert", "pairwise", "mean"}, default "helmert"
        The differences that are taken within a replicate group: orthonormal contrasts, all pairs,
        or each sample against the mean of the others. They differ only in how they weight groups
        of unequal size.
    center : bool, default True
        Centre the genes first, and add their means back afterwards.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, k_)
        The unwanted factors.
    alpha_ : ndarray of shape (k_, n_genes)
        Their effects on each gene. The corrected values are ``Y - W_ @ alpha_``.
    k_ : int
        The number of factors that was used.
    controls_ : ndarray of int
        The positions of the control genes.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> model = RandomAlphaReplicateRUV(study.controls, nu=0.01)
    >>> model.fit_transform(study.data, replicates=study.samples["replicate"]).shape
    (24, 300)
    """

    _method = METHODS["random_replicate"]

    def __init__(
        self,
        controls: Controls,
        nu: float = PAPER_NU,
        *,
        contrasts: str = "helmert",
        center: bool = True,
    ) -> None:
        self.controls = controls
        self.nu = nu
        self.contrasts = contrasts
        self.center = center


class CombinedRUV(RandomAlphaReplicateRUV):
    """Shrink the factors of the control genes and those of the replicates together.

    This is ridge regression on the paper's W = [W₂, W_r]. W_r comes from the replicates, and is
    little affected by biology in the controls. W₂ comes from the controls, and adds the unwanted
    variation that no replicate spans. Pass ``replicates=`` to ``fit``, which also takes ``keep=``.

    Parameters
    ----------
    controls : list of str, list of int, boolean mask or "all"
        The negative control genes, which the biology of interest does not affect.
    nu : float, default 0.001
        The ridge penalty ν, as a share of the largest eigenvalue of WᵀW (R's ``nu.coeff``). A
        smaller value removes more.
    contrasts : {"helmert", "pairwise", "mean"}, default "helmert"
        The differences that are taken within a replicate group: orthonormal contrasts, all pairs,
        or each sample against the mean of the others. They differ only in how they weight groups
        of unequal size.
    center : bool, default True
        Centre the genes first, and add their means back afterwards.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, k_)
        The unwanted factors.
    alpha_ : ndarray of shape (k_, n_genes)
        Their effects on each gene. The corrected values are ``Y - W_ @ alpha_``.
    k_ : int
        The number of factors that was used.
    controls_ : ndarray of int
        The positions of the control genes.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> model = CombinedRUV(study.controls, nu=0.01)
    >>> model.fit_transform(study.data, replicates=study.samples["replicate"]).shape
    (24, 300)
    """

    _method = METHODS["combined"]


class IterativeRUV(ControlCorrection):
    """Refine a correction by estimating the biology Xβ and the unwanted variation Wα in turn.

    α is then estimated from Y − Xβ rather than from Y, so less biology is removed. It minimises
    ½‖Y − Xβ − Wα‖² + ½ν‖α‖² + λ‖β‖₁, with β = 0 on the control genes. ``fit`` takes the keywords
    that ``base`` takes. In R this is ``iterativeRUV``, whose ``nu.coeff`` is half of ``nu``.

    Parameters
    ----------
    base : estimator
        The first estimate: an unfitted ``NaiveRUV2``, ``RandomAlphaRUV``, ``ReplicateRUV``,
        ``RandomAlphaReplicateRUV``, ``CombinedRUV`` or ``PseudoReplicateRUV``.
    signal : {"sparse", "pca", "kmeans"}, default "sparse"
        The model of Xβ: sparse dictionary learning, principal components or clusters.
    p : int, optional
        The rank of Xβ, or the number of clusters. The default is ``paper_rules(...).p``.
    l1 : float or "auto", default "auto"
        The penalty λ of the sparse model. "auto" is the paper's rule, which keeps ‖Wα‖ near that
        of ``base``.
    n_iter : int, default 30
        The number of iterations; 0 gives the result of ``base``.
    update_every : int, optional
        Re-estimate W from Y − Xβ after every so many iterations, but never after the last (R's
        ``wUpdate``; the paper uses 10). None or 0 keeps W fixed.
    tol : float, default 0
        Stop early once an iteration lowers the objective by less than this share of it. With 0 or
        None, all the iterations are run.
    random_state : int, default 0
        The seed of the k-means model. The other models use no random numbers.
    progress : callable, optional
        Called after each iteration, with the share that is done and a line of text.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, k_)
        The unwanted factors.
    alpha_ : ndarray of shape (k_, n_genes)
        Their effects on each gene. The corrected values are ``Y - W_ @ alpha_``.
    k_ : int
        The number of factors that was used.
    controls_ : ndarray of int
        The positions of the control genes.
    X_ : ndarray of shape (n_samples, p)
        The estimated biological factors.
    beta_ : ndarray of shape (p, n_genes)
        Their effects on each gene.
    l1_ : float
        The λ that was used.
    n_iter_ : int
        The number of iterations that were run.
    history_ : DataFrame
        A row for each iteration, with ``objective``, ``removed_norm`` (‖Wα‖), ``signal_genes``
        (the number of genes with β ≠ 0) and ``W_updated`` (whether it began with a new W).

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> model = IterativeRUV(RandomAlphaRUV(study.controls, nu=0.01), p=2, n_iter=5)
    >>> model.fit(study.data).X_.shape
    (24, 2)
    """

    def __init__(
        self,
        base: ControlCorrection,
        signal: str = "sparse",
        *,
        p: int | None = None,
        l1: float | Literal["auto"] = "auto",
        n_iter: int = 30,
        update_every: int | None = None,
        tol: float | None = 0.0,
        random_state: int = 0,
        progress: Progress | None = None,
    ) -> None:
        self.base = base
        self.signal = signal
        self.p = p
        self.l1 = l1
        self.n_iter = n_iter
        self.update_every = update_every
        self.tol = tol
        self.random_state = random_state
        self.progress = progress

    def _centers(self) -> bool:
        return bool(getattr(self.base, "center", True))

    def _solver(self, matrix: Matrix, design: Design) -> Solver:
        if not isinstance(self.base, ControlCorrection) or isinstance(self.base, IterativeRUV):
            raise InputError(
                "base must be a non-iterative RUV estimator that uses control genes, such as "
                f"RandomAlphaRUV(controls); got {self.base!r:.80}."
            )
        return self.base._solver(matrix, design)

    def _solve(self, matrix: Matrix, design: Design) -> IteratedFit:
        settings = self.get_params(deep=False)
        del settings["base"]
        return iterate(self._solver(matrix, design), **settings)

    def _uses(self, keyword: str) -> bool:
        # The paper's rule for p counts the replicates.
        return self.base._uses(keyword) or (keyword == "replicates" and self.p is None)

    def _set_fitted(self, fit: Fit, design: Design) -> None:
        assert isinstance(fit, IteratedFit)
        super()._set_fitted(fit, design)
        self.X_, self.beta_, self.l1_ = fit.X, fit.beta, fit.l1
        self.history_, self.n_iter_ = fit.history, len(fit.history)


class BatchCentering(BatchCorrection):
    """Give every batch the same mean, gene by gene.

    Pass ``batch=`` to ``fit`` and to ``transform``. With several columns, a batch is a combination
    of their values. Biology that differs between the batches is removed too, unless it is passed
    to ``fit`` as ``keep=``. In a ``Pipeline`` it can come before another correction.

    Parameters
    ----------
    center : bool, default True
        Leave each gene's overall mean in place. Otherwise every batch's mean becomes 0.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, n_batches)
        Indicators of each sample's batch.
    alpha_ : ndarray of shape (n_batches, n_genes)
        The offset of each batch.
    batches_ : ndarray of shape (n_batches,)
        The batches' names.

    References
    ----------
    Luo, Schumacher, Scherer et al. (2010). A comparison of batch effect removal methods for
    enhancement of prediction performance using MAQC-II microarray gene expression data. The
    Pharmacogenomics Journal 10, 278-291.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> corrected = BatchCentering().fit_transform(study.data, batch=study.samples["batch"])
    >>> means = corrected["gene_001"].groupby(study.samples["batch"]).mean()
    >>> means.round(6).nunique()
    1
    """

    _method = METHODS["batch"]


class RatioCorrection(BatchCorrection):
    """Subtract from each batch the mean of its reference samples.

    Pass ``batch=`` and ``replicates=`` to ``fit``. The reference samples are those that have a
    replicate in another batch. Unlike centring, this keeps biology that is confounded with the
    batch, provided that the same references were measured in every batch.

    Parameters
    ----------
    center : bool, default True
        Add each gene's overall mean back. Otherwise the values are log ratios to the reference.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, n_batches)
        Indicators of each sample's batch.
    alpha_ : ndarray of shape (n_batches, n_genes)
        The mean of each batch's reference samples.
    batches_ : ndarray of shape (n_batches,)
        The batches' names.

    References
    ----------
    Luo, Schumacher, Scherer et al. (2010). A comparison of batch effect removal methods for
    enhancement of prediction performance using MAQC-II microarray gene expression data. The
    Pharmacogenomics Journal 10, 278-291.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> batch, pairs = study.samples["batch"], study.samples["replicate"]
    >>> RatioCorrection().fit_transform(study.data, batch=batch, replicates=pairs).shape
    (24, 300)
    """

    _method = METHODS["ratio"]


class KnownW(Correction):
    """Remove recorded batches and covariates by linear regression, as limma does.

    Pass ``batch=``, ``covariates=`` or both to ``fit`` and to ``transform``. With ``keep=`` this is
    limma's ``removeBatchEffect``, up to a constant for each gene. Missing values stay missing.

    The effects of several batch columns add up, whereas ``BatchCentering`` crosses the columns.
    Each covariate is scaled to unit variance, so that the ridge does not depend on its unit.

    Parameters
    ----------
    nu : float, default 0
        The ridge penalty, as a share of the largest eigenvalue of WᵀW. 0 is least squares.
    center : bool, default True
        Centre the genes and the columns of W first, and add the genes' means back afterwards.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, n_factors)
        An indicator for each value of each batch column, and then the covariates.
    alpha_ : ndarray of shape (n_factors, n_genes)
        Their effects on each gene.

    References
    ----------
    Ritchie, Phipson, Wu et al. (2015). limma powers differential expression analyses for
    RNA-sequencing and microarray studies. Nucleic Acids Research 43, e47.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = simulate(n_samples=24, n_genes=300)
    >>> batch, keep = study.samples["batch"], study.samples["class"]
    >>> KnownW().fit(study.data, batch=batch, keep=keep).W_.shape
    (24, 2)
    """

    _method = METHODS["known"]
    _accepts_missing = True

    def __init__(self, nu: float = 0.0, *, center: bool = True) -> None:
        self.nu = nu
        self.center = center

    def _set_fitted(self, fit: Fit, design: Design) -> None:
        super()._set_fitted(fit, design)
        self._coding = KnownColumns.of(design, fit.matrix.center)

    def _new_factors(self, centred: Floats, design: Design) -> Floats:
        return self._coding.encode(design)
