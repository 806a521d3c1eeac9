"""Decide how early Explore computes a slider's positions, from an estimate of their time."""

from ruvcore.analysis.recipe import Recipe
from ruvcore.clustering.points import MANY_SAMPLES
from ruvcore.methods.registry import METHODS

# On the benchmarks' machine, a second does roughly this many cells of a correction or of an
# iteration, or this many of the samples² × clusters × starts of k-means.
_CORRECTED, _ITERATED, _CLUSTERED = 2e8, 5e7, 4e9
# The PCA and k-means of many samples take this many seconds. Choosing λ takes as long as this many
# iterations.
_APPROXIMATED, _SETTING_UP = 1.5, 15
# The most seconds that a position may take, for each of the answers of ``when_to_compute``.
_AT_ONCE, _WHEN_IDLE, _ON_HOVER, _ON_PAUSE = 0.5, 0.1, 1.5, 4.0


def when_to_compute(
    shape: tuple[int, ...], recipe: Recipe, setting: str, *, fits: int = 1, busy: bool = False
) -> str:
    """Return when to compute the positions of one slider, each of which takes ``fits`` fits.

    From the quickest to the slowest, they are computed "at once", "when idle", "on hover" over the
    slider, "on pause" of its thumb, or only "on release". A ``busy`` server does no idle work.

    >>> naive = Recipe(method="naive", k=1)
    >>> [when_to_compute((128, 12_625), naive, setting) for setting in ("k", "n_iter")]
    ['at once', 'when idle']
    >>> when_to_compute((128, 12_625), naive, "n_iter", busy=True)
    'on hover'
    >>> when_to_compute((840, 20_000), naive, "k")
    'at once'
    >>> [when_to_compute((5000, 20_000), naive, setting) for setting in ("k", "n_iter")]
    ['on pause', 'on release']
    """
    seconds = fits * _move_seconds(shape[0], shape[1], recipe, setting)
    if seconds <= _AT_ONCE and setting == METHODS[recipe.method].knob:
        return "at once"
    if seconds <= _WHEN_IDLE and not busy:
        return "when idle"
    if seconds <= _ON_HOVER:
        return "on hover"
    return "on pause" if seconds <= _ON_PAUSE else "on release"


def _move_seconds(samples: int, genes: int, recipe: Recipe, setting: str) -> float:
    """Estimate the time of one setting's next step, once the view of ``recipe`` has been made."""
    if setting == "n_iter":
        iterations = 2
    elif not recipe.used().get("n_iter"):
        iterations = 0
    else:
        iterations = 1 if setting in ("n_genes", "n_clusters") else recipe.n_iter + _SETTING_UP
    clustering = samples * samples * (recipe.n_clusters or 2) * recipe.n_init / _CLUSTERED
    if samples > MANY_SAMPLES:
        clustering = _APPROXIMATED
    return samples * genes * (1 / _CORRECTED + iterations / _ITERATED) + clustering
