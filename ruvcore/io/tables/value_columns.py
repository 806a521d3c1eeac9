"""Guessing which columns of numbers hold expression values, and which are annotation.

A column is left out only if the evidence against it is strong, and never without a warning. If the
evidence is weaker, the column is kept and the user is asked.
"""

import re
from collections import Counter
from enum import IntEnum

import numpy as np

from ruvcore.core import Floats
from ruvcore.errors import InputError, listing
from ruvcore.io.reading import Reading
from ruvcore.io.tables import measures, outliers
from ruvcore.io.tables.cells import NUMBER
from ruvcore.io.tables.grid import Grid
from ruvcore.io.tables.headings import (
    GENE_IDS,
    describing_genes,
    describing_samples,
    group_headings,
    normalized,
    similar_headings,
)
from ruvcore.io.tables.measures import ValueColumns
from ruvcore.io.tables.outliers import ENOUGH, FEW, Oddness, Outlier

# With genes in rows: which columns are samples


class _Heading(IntEnum):
    """How far a heading speaks against its column being a sample.

    This is added to the ``Oddness`` of the values. A sum of 3 is asked about, and more is left out.
    """

    FITS = 0
    NO_PATTERN = 1
    BREAKS_PATTERN = 2
    MAYBE_STATISTIC = 3
    STATISTIC = 4


def find_samples(grid: Grid, numeric: list[int], known: set[int], reading: Reading) -> ValueColumns:
    """Pick the samples among the ``numeric`` columns. ``known`` are annotation, such as Length."""
    numbers = dict(zip(numeric, grid.first_numbers(numeric, reading).T, strict=True))
    headings = {i: grid.names[i] for i in numeric if grid.headings[i]}
    candidates = [position for position in numeric if position not in known]
    measure, label = _find_measure(headings, numbers, candidates, reading)
    columns = sorted({*candidates, *measure.names} - measure.other_measures)
    tests = {position for position, heading in headings.items() if measures.is_test(heading)}
    against = _judge_headings(grid, columns, measure.names, label, tests)
    likely = [i for i in columns if against[i] <= _Heading.BREAKS_PATTERN]
    _refuse_test_results(headings, numbers, tests, likely)
    if not likely:
        if len(columns) > 1:
            reading.ask(
                f"{listing(grid.names[i] for i in columns)} are headed like statistics, but were "
                "read as samples. Check this.",
                "value_columns",
            )
        return ValueColumns({i: grid.headings[i] for i in columns})
    odd = _judge_values(grid, {position: numbers[position] for position in columns}, against)
    kept = _weigh_evidence(grid, odd, against, label is not None, reading)
    # The label is cut from the samples' names only if the table has something to tell them from.
    structure = reading.structure
    needed = len(kept) < len(candidates) or reading.options.measure
    if label is not None and set(kept) <= set(measure.names) and needed:
        structure.measure, structure.measures = label, structure.measures or [label]
    elif len(structure.measures) < 2:
        measure.names.clear()
    names = {position: measure.names.get(position, grid.headings[position]) for position in kept}
    return ValueColumns(names, measure.other_measures)


def _refuse_test_results(
    headings: dict[int, str], numbers: dict[int, Floats], tests: set[int], likely: list[int]
) -> None:
    """Refuse a table of p-values that has no samples, or only the means of the two groups."""
    bare = not headings and outliers.has_adjusted_pvalues(np.column_stack(list(numbers.values())))
    only_means = (
        tests
        and len(likely) == 2
        and outliers.has_log_ratio(
            np.column_stack([column for i, column in numbers.items() if i not in likely]),
            np.column_stack([numbers[i] for i in likely]),
        )
    )
    if bare or only_means or (tests and len(likely) < 2):
        examples = listing(headings[position] for position in sorted(tests)) or "p-values"
        raise InputError(
            f"This is a table of test results, such as {examples}, with no columns of samples. "
            "Give the counts or intensities that were tested."
        )


def _find_measure(
    headings: dict[int, str], numbers: dict[int, Floats], candidates: list[int], reading: Reading
) -> tuple[ValueColumns, str | None]:
    """Return the columns of the measure to read, and its label, if the headings name any."""
    offered = measures.known_measures(headings, numbers, candidates)
    doubtful = all(map(measures.is_vague, offered))
    if len(offered) < 2:
        own = {position: headings[position] for position in candidates if position in headings}
        unknown, clear = measures.unknown_measures(own, numbers)
        if unknown and (clear or reading.options.measure is not None):
            offered, doubtful = unknown, True
        elif unknown:
            offered, reading.structure.measures = {}, list(unknown)
            reading.ask(
                f"The columns marked {listing(unknown)} hold numbers of different kinds, and were "
                "all read as samples. If they are measures of the same samples, choose one.",
                "measure",
            )
    if len(offered) < 2 and reading.options.measure is None:
        label = next(iter(offered), None)
        measures.declare_scale(label or "", reading)
        return ValueColumns(dict(offered.get(label or "", {}))), label
    chosen = measures.choose_measure(offered, reading, guessed=True, doubtful=doubtful)
    if not chosen.other_measures.isdisjoint(candidates):  # version 1 read them all as samples
        reading.structure.revisions.append(reading.notes[-1])
    return chosen, reading.structure.measure


def _judge_headings(
    grid: Grid, columns: list[int], measured: dict[int, str], label: str | None, tests: set[int]
) -> dict[int, _Heading]:
    """Grade each heading. ``measured`` are the columns of the measure that ``label`` names."""
    words = {i: set(measures.words_of(grid.headings[i])) for i in columns if i not in measured}
    counts = Counter(word for own in words.values() for word in own)
    # A word that is in nearly every heading is part of the samples' names.
    common = {word for word, n in counts.items() if 3 * n > 2 * len(columns) and n > 1}
    against = {i: _Heading.FITS for i in columns if i in measured}
    for position, own in words.items():
        heading, own = grid.headings[position], own - (common - measures.TESTS)
        beside_test = position - 1 in tests or position + 1 in tests
        if (
            own & measures.STATISTICS
            or (label is not None and measures.is_label(heading))  # the total over the samples
            # These are statistics among the results of tests, and ordinary names anywhere else.
            or (tests and own & {"stat", "ci", "coef", "coefficient", "sigma", "wald"})
            or (beside_test and heading in ("t", "B", "F", "z", "p", "q", "LR", "SE"))
        ):
            against[position] = _Heading.STATISTIC
        elif own & (measures.MAYBE_STATISTICS | measures.CLEAR_QUANTITIES):
            against[position] = _Heading.MAYBE_STATISTIC
    groups = group_headings({i: measured.get(i, grid.headings[i]) for i in columns})
    against |= dict.fromkeys(groups, _Heading.STATISTIC if tests else _Heading.MAYBE_STATISTIC)
    rest = {i: grid.headings[i] for i in columns if i not in against}
    fitting = set().union(*similar_headings(rest))
    # Statistics can outnumber the samples. So beside them, four numbered headings are a pattern.
    n_numbered = sum(rest[position][-1:].isdecimal() for position in fitting) if against else 0
    if not (measured or len(fitting) >= max(2, len(rest) - len(fitting)) or n_numbered >= 4):
        return against | dict.fromkeys(rest, _Heading.NO_PATTERN)
    unlike = _Heading.MAYBE_STATISTIC if measured else _Heading.BREAKS_PATTERN
    # Control samples are meant to be unlike the rest.
    control = re.compile(r"(?i)blank|ntc|water|h2o|empty|neg|pos(?!ition)|qc|pool|mock|input|igg")
    return against | {
        i: _Heading.FITS if i in fitting or control.search(rest[i]) else unlike for i in rest
    }


def _judge_values(
    grid: Grid, numbers: dict[int, Floats], against: dict[int, _Heading]
) -> dict[int, Outlier]:
    """Say how each column's values stand out. Where they leave no doubt, raise ``against``."""
    columns, values = list(numbers), np.column_stack(list(numbers.values()))
    headings, least = {i: grid.headings[i] for i in columns}, min(against.values())
    peers = {position for position in columns if against[position] == least}
    groups = similar_headings(headings)
    if groups and 2 * len(groups[0] & peers) > len(peers):
        peers &= groups[0]
    odd = dict(
        zip(columns, outliers.find_outliers(values, np.isin(columns, list(peers))), strict=True)
    )
    for group in groups:
        # Two alike columns of another kind are statistics. More may be from another platform.
        if (
            len(group) == 2
            and group.isdisjoint(peers)
            and all(odd[i].oddness == Oddness.OTHER_KIND for i in group)
        ):
            against |= {i: max(against[i], _Heading.BREAKS_PATTERN) for i in group}
    of_groups = group_headings(headings)
    for summary, start in outliers.find_means_and_sums(values):
        pair = {columns[summary], columns[start]}
        if columns[summary] in of_groups or not any(pair <= group for group in groups):
            against[columns[summary]] = _Heading.STATISTIC
    return odd


def _weigh_evidence(
    grid: Grid,
    odd: dict[int, Outlier],
    against: dict[int, _Heading],
    labelled: bool,
    reading: Reading,
) -> list[int]:
    """Return the columns to keep. Warn about the others, and ask about the doubtful ones.

    If the samples are ``labelled`` with a measure, lacking that label is more evidence.
    """
    weight = {position: against[position] + odd[position].oddness for position in odd}
    if left_out := [position for position in odd if weight[position] > 3]:
        said = (
            f"Left {listing((grid.names[i] for i in left_out), 12)} out of the samples, judging by "
            "the headings and the values."
        )
        if all(odd[i].oddness and against[i] + labelled >= _Heading.STATISTIC for i in left_out):
            reading.warn(said, revised=True)
        else:
            reading.ask(
                f"{said} Check that no sample is among them.", "value_columns", revised=True
            )
    # A doubtful heading over ordinary values needs no question if it is one of a set: SD1, SD2.
    headings = {i: grid.headings[i] for i in odd} if len(grid.first) >= ENOUGH else {}
    in_a_set = set().union(*similar_headings(headings)) - group_headings(headings)
    doubts: dict[str, list[str]] = {}
    for position, outlier in odd.items():
        doubted = weight[position] == 3 and (outlier.oddness or position not in in_a_set)
        if doubted or (weight[position] < 3 and outlier.always_ask):
            doubts.setdefault(outlier.words or "is headed unlike", []).append(grid.names[position])
    for words, names in doubts.items():
        reading.ask(
            f"{listing(names)} {words} the other samples. If it is not a sample, leave it out.",
            "value_columns",
        )
    return [position for position in odd if weight[position] <= 3]


# With samples in rows: which columns are genes

_CLINICAL = re.compile(
    r"age|sex|gender|bmi|survival|os|pfs|dfs|rfs|dss|event|status|stage|grade|time|days?|weeks?|"
    r"months?|years?|hours?|dose|weight|height|score|smok(er|ing)|race|purity|rin|id|batch|"
    r"order|visit|outcome|response|relapse|recurrence|death|dead|censor(ed)?|follow(up)?|label|"
    r"diagnosis|cohort|subtype|treated|treatment|condition|index|date|qc|plate|run|target|size"
)
_FILLER = re.compile(r"at|to|of|in|up|last|overall|free|vital|tumou?r|kg|cm|mg|y|no|number")
#: Clinical columns stand before or after the genes, so only this many at either end are weighed.
_EDGE = 50


def find_genes(
    grid: Grid, numeric: list[int], known: set[int], ids: int | None, reading: Reading
) -> list[int]:
    """Pick the genes among the ``numeric`` columns. ``known`` are annotation, such as batch.

    A column gets weight for a clinical word, another style of heading, odd values, and standing
    beyond a column of labels. A weight of 2 is asked about, and more is left out.
    """
    genes = [position for position in numeric if position not in known]
    if len(genes) < 3:
        return genes
    examined = sorted({*genes[:_EDGE], *genes[-_EDGE:], *genes[:: 1 + len(genes) // _EDGE]})
    styles = {position: _heading_style(grid.headings[position]) for position in examined}
    usual, n_usual = Counter(styles.values()).most_common(1)[0]
    patterned = usual != "words" and n_usual > max(0.6 * len(styles), 2)
    own_weight = {
        i: _clinical_weight(grid.headings[i]) + (patterned and styles[i] != usual) + 2 * is_odd
        for i, is_odd in zip(examined, _have_odd_values(grid, examined, reading), strict=True)
    }

    def is_beyond(position: int, others: set[int]) -> bool:
        """Return True if one of the others stands between this column and the middle gene."""
        middle = genes[len(genes) // 2]
        return any(position < i < middle or middle < i < position for i in others)

    labels = {*np.flatnonzero(grid.is_text), *known} - {ids}
    weight = {i: own_weight[i] + 2 * is_beyond(i, labels) for i in examined}
    doubtful = set()
    for end in (
        genes[:_EDGE],
        genes[::-1][:_EDGE],
    ):  # inwards, until three in a row look like genes
        for place, position in enumerate(end):
            if all(weight[i] < 2 for i in end[place : place + 3]):
                break
            if weight[position] >= 2:
                doubtful.add(position)
    left_out = {position for position in doubtful if weight[position] >= 3}
    # What stands beyond a clinical column is clinical too, unless it is a second block of genes.
    beyond = {position for position in doubtful if is_beyond(position, left_out)}
    like_genes = {position for position in beyond if patterned and not own_weight[position]}
    left_out |= beyond - like_genes if len(like_genes) >= FEW else beyond
    if 2 * len(left_out) > len(genes) and not patterned:
        left_out = set()
    if left_out:
        reading.ask(
            f"Took {listing((grid.names[i] for i in sorted(left_out)), 12)} to describe the "
            "samples, judging by the headings and the values. Check that no gene is among them.",
            "value_columns",
            revised=True,
        )
    if names := listing(grid.names[i] for i in sorted(doubtful - left_out)):
        reading.ask(
            f"{names} stands apart from the other genes, but was read as a gene. If it describes "
            "the samples, leave it out.",
            "value_columns",
        )
    return [position for position in genes if position not in left_out]


def _clinical_weight(heading: str) -> int:
    """Return 3 for "age_at_diagnosis", 1 for "early growth response 1", and 0 for "ACTB"."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+\d*|[^\W_a-z]+", heading)]
    if not any(map(_CLINICAL.fullmatch, words)):
        return 0
    return 3 if all(_CLINICAL.fullmatch(word) or _FILLER.fullmatch(word) for word in words) else 1


def _heading_style(heading: str) -> str:
    if GENE_IDS.match(heading):
        return "id"
    if re.fullmatch(r"[A-Z][A-Z\d.-]*(orf\d+)?", heading):
        return "symbol"
    return "numbered" if re.search(r"\d", heading) else "words"


def _have_odd_values(grid: Grid, positions: list[int], reading: Reading) -> list[bool]:
    """Mark whole numbers among measurements, and numbers too large to be the logarithms."""
    own = outliers.ColumnSummary(grid.first_numbers(positions, reading))
    if not (telling := own.n >= FEW).any():
        return [False] * len(positions)
    measured = np.mean(own.fractional[telling] > 0.8) > 0.7
    logged = measured and np.quantile(own.largest[telling], 0.7) < 20
    whole = (own.fractional == 0) & (own.n >= 2)
    return [bool(odd) for odd in (whole & measured) | (telling & logged & (own.level > 40))]


def warn_of_annotation(grid: Grid, others: list[int], first_value: int, reading: Reading) -> None:
    """Warn of the columns that were left out for their heading alone, or for holding words."""
    # No sample or gene is likely to have one of these headings.
    certain = re.compile(r"length|width|chr|start|end|entrez|id$|abundance|tpm|fpkm|batch|^$")
    if names := listing(
        grid.names[i]
        for i in others
        if grid.is_numeric[i] and not certain.search(normalized(grid.headings[i]))
        if measures.STATISTICS.isdisjoint(measures.words_of(grid.headings[i]))
    ):
        reading.warn(
            f"Because of its heading, {names} was not read as values, although it holds numbers. "
            "Check this."
        )
    wordy = [
        i for i in others if grid.is_text[i] and (i > first_value or NUMBER in grid.kinds[:, i])
    ]
    headings = [grid.headings[i] for i in wordy]
    familiar = describing_genes(headings) | describing_samples(headings)
    if names := listing(grid.names[i] for place, i in enumerate(wordy) if place not in familiar):
        reading.warn(f"{names} holds words, and was not read as values. Check this.")
