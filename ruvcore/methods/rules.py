"""The paper's rules of thumb. The rule for λ needs trial fits, so it is in ``iterations``."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ruvcore.core import Columns, Replicates, whole

PAPER_NU = 1e-3
PAPER_UPDATE_EVERY = 10


@dataclass(frozen=True)
class PaperRules:
    """The settings that the paper's rules of thumb give.

    Attributes
    ----------
    k, p : int
        The number of unwanted factors, and the rank of the biology in the iterations.
    nu : float
        The ridge penalty ν.
    l1 : "auto"
        The paper's rule for the sparsity λ, which is worked out during the fit.
    update_every : int
        The number of iterations between new estimates of W.

    Examples
    --------
    >>> paper_rules(84).k
    21
    """

    k: int
    p: int
    nu: float = PAPER_NU
    l1: Literal["auto"] = "auto"
    update_every: int = PAPER_UPDATE_EVERY


def paper_rules(n_samples: int, *, replicates: Columns = None) -> PaperRules:
    """Return the settings that the paper's rules of thumb give for a study of this size.

    They are the estimators' defaults, and only a starting point: ``suggest`` looks at the data.

    Parameters
    ----------
    n_samples : int
        The number of samples.
    replicates : array-like, DataFrame or list of pairs, optional
        The replicate group of each sample, or pairs of positions, as ``fit`` takes them.

    Returns
    -------
    PaperRules
        ``k`` is a quarter of the samples, or the number of independent replicate differences if
        that is smaller. ``p`` equals ``k``, ``nu`` is 0.001, ``l1`` is ``"auto"``, and
        ``update_every`` is 10.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> paper_rules(84).k
    21
    >>> paper_rules(84, replicates=[(0, 1), (2, 3)]).k
    2
    """
    k = max(1, round(whole("n_samples", n_samples, 1) / 4))
    k = min(k, Replicates.of(replicates, pd.RangeIndex(n_samples)).rank or k)
    return PaperRules(k=k, p=k)
