"""The regression of Y on W with known biology in the model, so that only W's share is removed."""

import numpy as np

from ruvcore.core import Floats
from ruvcore.core.model import Biology
from ruvcore.errors import InputError

# A direction of W with less than this share of its length outside the biology coincides with it.
_COINCIDES = 1e-7


def keeping_solver(
    W: Floats, biology: Biology, ridge: float, what: str
) -> tuple[Floats, tuple[str, ...]]:
    """The matrix that turns Y into α, and notes on it. ``what`` names W in messages.

    The samples whose biology is known settle α. What they cannot show, such as a batch that has
    none of them, comes from the plain regression over all the samples.
    """
    centred = W - W.mean(axis=0)
    _, lengths, directions = np.linalg.svd(centred, full_matrices=False)
    if not lengths.any():
        return np.zeros(W.T.shape), ()
    real = lengths > 1e-9 * lengths[0]
    whitening = directions[real].T / lengths[real]
    among_known = (W - W[biology.known].mean(axis=0))[biology.known] @ whitening
    squares, turned = np.linalg.eigh(among_known.T @ among_known)
    is_seen = squares > 1e-12
    seen = whitening @ turned[:, is_seen] / np.sqrt(squares[is_seen])
    unseen = whitening @ turned[:, ~is_seen]

    free = biology.residuals(W)
    _, shares, turned = np.linalg.svd(free @ seen, full_matrices=False)
    separable = shares > _COINCIDES
    notes: tuple[str, ...] = ()
    if len(shares) and not separable.any() and not ridge:
        raise InputError(inseparable(what, biology))
    if not separable.all() and not ridge:
        notes = (
            f"Part of {what} coincides with {biology.name}: some groups of the biology were never "
            "measured alongside the others. Those differences could be either, so they stay in.",
        )
    mix = _ridge_within(free, seen if ridge else seen @ turned[separable].T, ridge)
    rest = _ridge_within(centred, unseen, ridge)
    return mix + rest - (rest @ centred) @ mix, notes


def inseparable(what: str, biology: Biology) -> str:
    return (
        f"The biology to keep, {biology.name}, coincides with {what}. Each difference between "
        "samples could come from either, so nothing can separate them: removing one removes the "
        "other. Only new measurements can, with one kind of sample in more than one batch."
    )


def _ridge_within(W: Floats, space: Floats, ridge: float) -> Floats:
    """The ridge regression on W, with the coefficients held to the columns of ``space``."""
    Z = W @ space
    return np.asarray(space @ np.linalg.solve(Z.T @ Z + ridge * space.T @ space, Z.T))
