"""Groups of replicate samples, and the differences within them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ruvcore.core.columns import as_columns
from ruvcore.core.types import Columns, Floats, Ints
from ruvcore.core.validation import one_of
from ruvcore.errors import InputError

# The estimators see the differences D only through DᵀD, and for a group of g samples every scheme
# makes that a multiple of the centring projector. So a scheme is a weight on orthonormal
# contrasts. Helmert's is √2, which makes the contrast of a pair its plain difference.
CONTRASTS: dict[str, Callable[[int], float]] = {
    "helmert": lambda size: 2**0.5,
    "pairwise": lambda size: size**0.5,
    "mean": lambda size: size / (size - 1),
}


@dataclass(frozen=True)
class Replicates:
    """Groups of two or more sample positions. Groups may overlap."""

    n_samples: int
    groups: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, given: Columns, samples: "pd.Index[Any]") -> "Replicates":
        """Read one grouping, several groupings, or a list of pairs of sample ids or positions."""
        if isinstance(given, Replicates):
            return given
        if _lists_members(given, samples):
            ids = {sample: i for i, sample in enumerate(samples)} if samples.is_unique else {}
            groups = [_members(group, ids, len(samples)) for group in given]
        else:
            columns = as_columns(given, samples, "replicates")
            groups = [
                group for _, column in columns.items() for group in groups_of(column.factorize()[0])
            ]
        return cls(len(samples), tuple(groups))

    def with_pairs(self, pairs: "Replicates") -> "Replicates":
        """Add the pairs whose two samples are not already together in a group."""
        groups = list(self.groups)
        groups_by_sample: dict[int, set[int]] = defaultdict(set)
        for number, group in enumerate(groups):
            for sample in group:
                groups_by_sample[sample].add(number)
        for first, second in pairs.groups:
            if not groups_by_sample[first] & groups_by_sample[second]:
                groups_by_sample[first].add(len(groups))
                groups_by_sample[second].add(len(groups))
                groups.append((first, second))
        return Replicates(self.n_samples, tuple(groups))

    @property
    def n_differences(self) -> int:
        return sum(len(group) - 1 for group in self.groups)

    @cached_property
    def links(self) -> Ints:
        """Pairs of positions, differences × 2, that chain each group together."""
        pairs = [pair for group in self.groups for pair in pairwise(group)]
        return np.array(pairs, dtype=np.intp).reshape(-1, 2)

    @cached_property
    def components(self) -> Ints:
        """A number for each sample, shared by the samples that replicates connect."""
        graph = sparse.coo_array(
            (np.ones(len(self.links)), (self.links[:, 0], self.links[:, 1])),
            shape=(self.n_samples, self.n_samples),
        )
        return np.asarray(connected_components(graph, directed=False)[1])

    @property
    def indicators(self) -> Floats:
        """Samples × sets of connected replicates."""
        sets = np.flatnonzero(np.bincount(self.components) > 1)
        return np.asarray(self.components[:, None] == sets, dtype=float)

    @property
    def rank(self) -> int:
        """The number of independent differences: the largest k that they allow."""
        return self.n_samples - int(self.components.max()) - 1

    def contrasts(self, scheme: str = "helmert") -> "sparse.csr_array[np.float64]":
        """Return the sparse differences × samples matrix D."""
        weight = CONTRASTS[one_of("contrasts", scheme, CONTRASTS)]
        values: list[float] = []
        members: list[int] = []
        starts = [0]
        for group in self.groups:
            for left, right in _halves(group):
                scale = weight(len(group)) / (1 / len(left) + 1 / len(right)) ** 0.5
                values += [scale / len(left)] * len(left) + [-scale / len(right)] * len(right)
                members += left + right
                starts.append(len(members))
        return sparse.csr_array(
            (np.array(values), np.array(members, dtype=np.intp), np.array(starts)),
            shape=(len(starts) - 1, self.n_samples),
        )


def groups_of(codes: Ints) -> list[tuple[int, ...]]:
    """Return the positions that share each code. Negative codes and single samples are left out."""
    members: dict[int, list[int]] = {}
    for position, code in enumerate(codes.tolist()):
        if code >= 0:
            members.setdefault(code, []).append(position)
    return [tuple(group) for group in members.values() if len(group) > 1]


def _halves(group: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Contrast one half of a group with the other, and then do the same within each half.

    These contrasts span the same space as Helmert's, but their matrix stays sparse.
    """
    if len(group) > 1:
        left, right = group[: len(group) // 2], group[len(group) // 2 :]
        yield left, right
        yield from _halves(left)
        yield from _halves(right)


def _lists_members(given: Any, samples: "pd.Index[Any]") -> bool:
    """Return whether ``given`` lists pairs (or larger groups), and not a value for each sample."""
    n_samples = len(samples)
    if isinstance(given, np.ndarray):
        if given.shape == (n_samples, 2):
            raise InputError(
                f"replicates of shape {given.shape} could be pairs or two groupings. Pass pairs as "
                "a list of tuples, and groupings as the columns of a DataFrame."
            )
        return given.ndim == 2 and given.shape[1] == 2
    if not isinstance(given, list | tuple):
        return False
    if not all(pd.api.types.is_list_like(item) for item in given):
        return False
    if all(isinstance(item, tuple) and set(item) == set(samples) for item in given):
        return True  # one group of all the samples
    return any(len(item) != n_samples or len(item) == 2 for item in given)


def _members(group: Any, ids: dict[Any, int], n_samples: int) -> tuple[int, ...]:
    positions = []
    for sample in group:
        if pd.api.types.is_hashable(sample) and sample in ids:
            positions.append(ids[sample])
        elif isinstance(sample, int | np.integer) and 0 <= sample < n_samples:
            positions.append(int(sample))
        else:
            raise InputError(
                f"The replicate pair {tuple(group)!r:.80} names {sample!r}, which is neither the "
                f"id nor the position of one sample. Correct it, or give groupings with one entry "
                f"for each of the {n_samples:,} samples."
            )
    if len(set(positions)) < max(2, len(positions)):
        raise InputError(
            f"The replicate pair {tuple(group)!r:.80} must name two different samples."
        )
    return tuple(positions)
