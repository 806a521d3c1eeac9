"""The ComBat estimator. Its equations are in ``combat_fit``."""

import numpy as np

from ruvcore.core import Design, Floats
from ruvcore.methods.base import BatchCorrection
from ruvcore.methods.combat_fit import ComBatFit
from ruvcore.methods.fit import Fit
from ruvcore.methods.registry import METHODS


class ComBat(BatchCorrection):
    """Equalise each gene's mean and variance across batches, with empirical Bayes shrinkage.

    This is ``sva::ComBat`` with parametric priors. Pass ``batch=`` to ``fit`` and to
    ``transform``, and pass R's ``mod`` to ``fit`` as ``keep=``. Missing values stay missing.

    A batch of one sample has no variance, so only its mean is adjusted, with a warning. The other
    batches are still rescaled, whereas sva would then adjust only the means of all of them.

    Parameters
    ----------
    reference
        A batch to leave as it is, and to bring the others to (R's ``ref.batch``).
    mean_only
        Adjust the means and not the variances (R's ``mean.only``).
    shift_constant
        A gene that is constant within a batch, such as one at the detection limit, has no variance
        to adjust. By default it is left as it is, with a warning, as in R. If this is True, its
        batch means are equalised.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, n_batches)
        Indicators of each sample's batch.
    alpha_ : ndarray of shape (n_batches, n_genes)
        The batches' offsets, after shrinkage.
    scale_ : ndarray of shape (n_batches, n_genes)
        The batches' relative standard deviations, after shrinkage.
    batches_ : ndarray of shape (n_batches,)
        The batches' names.

    References
    ----------
    Johnson, Li and Rabinovic (2007). Adjusting batch effects in microarray expression data using
    empirical Bayes methods. Biostatistics 8, 118-127.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> made = simulate(n_samples=20, n_genes=100, n_controls=20)
    >>> ComBat().fit_transform(made.data, batch=made.samples["batch"]).shape
    (20, 100)
    """

    _method = METHODS["combat"]
    _accepts_missing = True

    def __init__(
        self, *, reference: object = None, mean_only: bool = False, shift_constant: bool = False
    ) -> None:
        self.reference = reference
        self.mean_only = mean_only
        self.shift_constant = shift_constant

    def _set_fitted(self, fit: Fit, design: Design) -> None:
        assert isinstance(fit, ComBatFit)
        super()._set_fitted(fit, design)
        self.scale_, self._level = fit.scale, fit.matrix.mean + fit.level

    def _correct_new(self, values: Floats, design: Design) -> Floats:
        codes = self._new_factors(values, design).argmax(axis=1)
        shifted = values - self._level - self.alpha_[codes]
        return np.asarray(shifted / self.scale_[codes] + self._level)
