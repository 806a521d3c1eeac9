"""Which sliders a recipe has, and their steps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ruvcore.analysis import ranges
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.datasets.demos import FIRST_NU
from ruvcore.methods.registry import METHODS

#: The settings that can have a slider, with the label and the tooltip of each.
SLIDER_LABELS = {
    "nu": (
        "Ridge ν (lower is stronger)",
        "The ridge penalty, which holds the correction back. A smaller ν removes more.",
    ),
    "k": (
        "Factors k (to remove)",
        "How many unwanted factors are removed. Too many remove biology as well.",
    ),
    "n_iter": (
        "Iterations (recover biology)",
        "Each iteration estimates the biology and sets it aside, so that less of it is removed.",
    ),
    "p": ("Factors of biology p", "How many factors of biology the iterations look for."),
    "l1": (
        "Sparsity λ (of the biology)",
        "The penalty that keeps each factor of biology to few genes. Auto is the paper's rule.",
    ),
    "n_genes": (
        "Most variable genes",
        "The PCA and the clusters use only this many genes. All genes are corrected.",
    ),
    "n_clusters": ("Clusters", "How many groups k-means splits the samples into."),
}
_L1_VALUES = (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100)


@dataclass(frozen=True)
class Slider:
    """One setting of a recipe, with its value and the values that it can be dragged to."""

    name: str
    value: Any
    steps: Sequence[Any]
    #: What the step None is called.
    none_text: str = ""

    @property
    def is_range(self) -> bool:
        """Whether its steps are a run of whole numbers."""
        return isinstance(self.steps, range)

    def text(self, step: Any) -> str:
        if step is None or isinstance(step, str):
            return step or self.none_text
        return f"{step:,}" if isinstance(step, int) else f"{step:.12f}".rstrip("0").rstrip(".")


def strength_sliders(analysis: Analysis, recipe: Recipe) -> Iterator[Slider]:
    """Yield ν, k and the iterations, as far as the method uses them. It must be able to run."""
    recipe, method = analysis.explicit(recipe), METHODS[recipe.method]
    if recipe.nu is not None and "nu" in method.defaults:
        # The starting values are steps too, so that a drag can come back to them.
        steps = [*ranges.NU_VALUES, method.defaults["nu"], FIRST_NU]
        yield Slider("nu", recipe.nu, ranges.including(steps, recipe.nu))
    if "k" in method.defaults:
        largest = min(analysis.largest_k(recipe), ranges.MOST_K)
        if method.knob != "k":
            ks = ranges.including(range(largest + 1), recipe.k or 0)
            yield Slider("k", recipe.k, [*ks, None], none_text="all")
        elif largest or recipe.k:
            yield _range_slider("k", recipe.k or 0, 0, largest)
    if method.iterable:
        yield _range_slider("n_iter", recipe.n_iter, 0, ranges.MOST_ITERATIONS)
    if recipe.p is not None and "p" in recipe.used():
        yield _range_slider("p", recipe.p, 1, min(ranges.MOST_P, len(analysis.sheet) - 1))
    if "l1" in recipe.used():
        penalties = _L1_VALUES if recipe.l1 == "auto" else ranges.including(_L1_VALUES, recipe.l1)
        yield Slider("l1", recipe.l1, ["auto", *penalties])


def view_sliders(analysis: Analysis, recipe: Recipe) -> Iterator[Slider]:
    """Yield the number of most variable genes and the number of clusters."""
    recipe, (n_samples, n_genes) = analysis.resolved(recipe), analysis.matrix.values.shape
    kept = recipe.n_genes if (recipe.n_genes or n_genes) < n_genes else None
    if counts := ranges.including(ranges.gene_counts(n_genes), kept or n_genes)[:-1]:
        yield Slider("n_genes", kept, [*counts, None], none_text="all")
    if n_samples > 3:
        most = min(n_samples - 1, ranges.MOST_CLUSTERS)
        yield _range_slider("n_clusters", recipe.n_clusters or 2, 2, most)


def _range_slider(name: str, value: int, least: int, most: int) -> Slider:
    return Slider(name, value, range(min(least, value), max(most, value) + 1))
