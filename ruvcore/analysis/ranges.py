"""The values that the sliders and sweeps step through."""

from collections.abc import Iterable

from ruvcore.methods.rules import paper_rules

#: 1, 2 and 5 times the powers of ten, from 1e-6 to 10.
NU_VALUES = (*(float(f"{digit}e{power}") for power in range(-6, 1) for digit in (1, 2, 5)), 10.0)
#: The sliders' upper ends. A recipe may go beyond them.
MOST_K, MOST_P, MOST_ITERATIONS = 100, 50, 100
#: The most clusters that a label leads to by default.
MOST_CLUSTERS = 30
#: Links and recipe files are somebody else's input, and must not start hours of work on a server.
LARGEST = {"n_iter": 1000, "n_init": 1000, "n_clusters": 100, "p": 500}


def first_p(n_samples: int) -> int:
    """Return the starting p: the paper's quarter of the samples, up to 20 for the sake of speed."""
    return max(2, min(paper_rules(n_samples).p, 20))


def gene_counts(n_genes: int) -> list[int]:
    """Return numbers of most variable genes: round ones, the paper's tenth, and all."""
    rounded = {digit * 10**power for power in range(7) for digit in (1, 2, 5)} - {1}
    tenth = {n_genes // 10} if n_genes >= 1000 else set()
    return sorted(count for count in rounded | tenth | {n_genes} if count <= n_genes)


def including(values: Iterable[float], value: float) -> list[float]:
    """Return the sorted steps of a slider, with its current value among them."""
    return sorted({*values, value})
