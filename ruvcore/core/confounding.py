"""Which batches the replicates link, and how far the label is confounded with the batch.

Labels and batches come as codes: a number from 0 for each sample, or −1 where it is unknown.
"""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ruvcore.core.columns import group_codes, joined
from ruvcore.core.replicates import Replicates
from ruvcore.core.types import Ints
from ruvcore.errors import InputError

#: From this value of ``confounding`` on, the user is warned.
CONFOUNDED = 0.5
#: The most samples that can be made one group by hand, as every two of them become a pair.
LARGEST_GROUP = 20
_LARGEST_TABLE = 20_000


def linked_batches(replicates: Replicates, batch_codes: Ints) -> list[list[int]]:
    """Return the groups of batches that replicates connect, directly or not, largest first.

    A batch with no replicate in another batch is a group of its own. The replicate method
    cannot remove a difference between two groups.
    """
    known = batch_codes >= 0
    batches, sets = batch_codes[known], replicates.components[known]
    spans = sparse.csr_array(
        (np.ones(len(batches)), (batches, sets)),
        shape=(int(batch_codes.max()) + 1, replicates.n_samples),
    )
    group_of = connected_components(spans @ spans.T, directed=False)[1]
    groups: dict[int, list[int]] = {}
    for batch in np.unique(batches).tolist():
        groups.setdefault(int(group_of[batch]), []).append(batch)
    return sorted(groups.values(), key=len, reverse=True)


def batch_links(replicates: Replicates, batch: pd.DataFrame) -> dict[str, list[list[str]]]:
    """Return ``linked_batches`` by name, for each batch column that has two batches or more.

    Replicates can link the batches of each column, and yet not link all combinations of the
    columns. The combinations are then returned too.
    """

    def links(columns: pd.DataFrame) -> tuple[str, list[list[str]]]:
        together = joined(columns)
        codes, names = pd.factorize(together, sort=True)
        groups = linked_batches(replicates, codes)
        return str(together.name), [names[group].tolist() for group in groups]

    columns = [batch.iloc[:, [i]] for i in range(batch.shape[1])]
    found = dict(links(column) for column in columns if group_codes(column).max() > 0)
    if len(found) > 1 and all(len(groups) == 1 for groups in found.values()):
        name, groups = links(batch)
        found |= {name: groups} if len(groups) > 1 else {}
    return found


def largest_k(replicates: Replicates, n_controls: int) -> int:
    """Return the largest k of the replicate method. It counts, and needs no decomposition."""
    return min(replicates.rank, n_controls or replicates.rank, replicates.n_samples - 2)


def with_group(pairs: Iterable[tuple[str, ...]], group: Iterable[str]) -> list[tuple[str, ...]]:
    """Return the pairs, together with every pair within a new group. No pair is repeated."""
    members = list(dict.fromkeys(group))
    if not 2 <= len(members) <= LARGEST_GROUP:
        raise InputError(
            f"Pick from 2 to {LARGEST_GROUP} different samples of the same material; got "
            f"{len(members):,}. Larger groups of replicates come from a sample-sheet column."
        )
    return distinct_pairs([*pairs, *combinations(members, 2)])


def distinct_pairs(pairs: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Return each pair once. The order of a pair's two samples does not matter."""
    first: dict[frozenset[str], tuple[str, ...]] = {}
    for pair in pairs:
        first.setdefault(frozenset(pair), pair)
    return list(first.values())


def cross_table(label: "pd.Series[Any]", batch: pd.DataFrame) -> pd.DataFrame:
    """Count the samples of each class (columns) in each batch (rows)."""
    batches = joined(batch)
    if label.nunique() * batches.nunique() > _LARGEST_TABLE:
        raise InputError(
            f"A table of {label.nunique():,} classes and {batches.nunique():,} batches is too "
            "large to read. Choose columns that group the samples."
        )
    rows, columns = (c.map(str).mask(c.isna(), "(none)") for c in (batches, label))
    table = pd.crosstab(rows.to_numpy(), columns.to_numpy())
    return table.rename_axis(index=None, columns=None)


def confounding(label_codes: Ints, batch_codes: Ints) -> float | None:
    """Return Cramér's V of the label and the batch, corrected for chance.

    It is 0 in a balanced design, and 1 if one of the two determines the other. It is None unless
    the samples that have both values span two classes and two batches.
    """
    known = (label_codes >= 0) & (batch_codes >= 0)
    classes, batches = (
        np.unique(codes[known], return_inverse=True)[1] for codes in (label_codes, batch_codes)
    )
    class_sizes, batch_sizes = np.bincount(classes), np.bincount(batches)
    fewer, more = sorted((len(class_sizes), len(batch_sizes)))
    if fewer < 2:
        return None
    (rows, columns), counts = np.unique([classes, batches], axis=1, return_counts=True)
    squared = (np.sum(counts**2 / (class_sizes[rows] * batch_sizes[columns])) - 1) / (fewer - 1)
    chance = (more - 1) / (len(classes) - 1)
    return 1.0 if chance == 1 else float(np.clip((squared - chance) / (1 - chance), 0, 1) ** 0.5)


def nested(inner: Ints, outer: Ints) -> bool:
    """Return whether each inner group lies in one outer group, and some inner group has a pair."""
    both = (inner >= 0) & (outer >= 0)
    cells = np.unique([inner[both], outer[both]], axis=1).shape[1]
    return bool(0 < cells == len(np.unique(inner[both])) < both.sum())


def replicates_are_label(replicates: Replicates, label_codes: Ints) -> bool:
    """Return whether the replicate groups are the classes, so that a correction sees the label.

    They are when no group mixes classes, no class has two groups, and most labelled samples are in
    a group.
    """
    labelled = label_codes >= 0
    sets, classes = replicates.components[labelled], label_codes[labelled]
    grouped = np.bincount(sets)[sets] > 1
    if 2 * grouped.sum() <= len(sets):
        return False
    sets, classes = sets[grouped], classes[grouped]
    cells = np.unique([sets, classes], axis=1).shape[1]
    return bool(cells == len(np.unique(sets)) == len(np.unique(classes)) > 1)


def mixed_groups(replicates: Replicates, label_codes: Ints) -> list[tuple[int, ...]]:
    """Return the replicate groups that mix classes. Their differences contain biology."""
    codes = label_codes.tolist()
    return [group for group in replicates.groups if len({codes[i] for i in group} - {-1}) > 1]
