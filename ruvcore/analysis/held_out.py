"""Clusters of samples whose kept biology the fit did not see."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import linear_sum_assignment

from ruvcore.core import Ints, one_hot
from ruvcore.errors import InputError

if TYPE_CHECKING:
    from ruvcore.analysis.pipeline import Analysis

_FOLDS = 3
# With no more known samples than this, hiding a third would empty whole cells, so one is hidden.
_FEW = 12


def folds(analysis: "Analysis") -> Ints:
    """A fold for each known sample, dealt out evenly within each group and batch; −1 elsewhere."""
    groups, batch = analysis.design.require_biology().groups, analysis.design.batch_levels[0]
    # By the values, so that the order of the samples does not matter.
    order = np.lexsort((analysis.matrix.values[:, 0], batch, groups))
    known = order[groups[order] >= 0]
    out = np.full(len(groups), -1)
    out[known] = np.arange(len(known)) % (_FOLDS if len(known) > _FEW else len(known))
    return out


def held_out_clusters(
    analysis: "Analysis", shown: Ints, cluster: Callable[["Analysis"], Ints]
) -> Ints:
    """Each sample's cluster under a fit from which its kept columns were hidden.

    ``cluster`` fits and clusters an analysis. The folds' clusters are numbered as those ``shown``,
    going by the samples that are not hidden. A sample whose fold cannot be fitted has −1.
    """
    fold = folds(analysis)
    out = np.where(fold < 0, shown, -1)
    for i in range(int(fold.max()) + 1):
        hidden = fold == i
        try:
            found = cluster(analysis.hiding(hidden))
        except InputError:
            continue
        count = int(max(found.max(), shown.max())) + 1
        shared = one_hot(found[~hidden], count).T @ one_hot(shown[~hidden], count)
        out[hidden] = linear_sum_assignment(shared, maximize=True)[1][found[hidden]]
    return out
