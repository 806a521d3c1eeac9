"""Tables that have several values for each sample, such as ``S1_count`` and ``S1_FPKM``.

Each kind of value is a *measure*, and the part of a heading that names it is the measure's *label*.
A label is made of known words: a quantity (counts), a statistic (mean) or a qualifier (unique).
"""

import re
from collections import defaultdict
from itertools import islice, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ruvcore.core import Floats
from ruvcore.errors import InputError, listing
from ruvcore.io.reading import Reading
from ruvcore.io.tables.headings import similar_headings

#: For each measure's label, the positions of its columns and the names of their samples.
Measures: TypeAlias = dict[str, dict[int, str]]
#: The label of the columns that are headed by the sample's name alone.
UNLABELLED = "(no label)"


# The words of a label


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


#: Words for values that can be read as expression.
QUANTITIES = _set(
    "count counts reads numreads readcount readcounts rawcount rawcounts frags tpm fpkm rpkm cpm "
    "rpm npx intensity intensities lfq maxlfq ibaq top3 abundance abundances quantity area "
    "height signal expression expr exprs estimate value values concentration vst rlog raw norm "
    "normalized normalised"
)
#: The quantities that are unlikely to be part of a sample's name. "norm" may be normal tissue.
CLEAR_QUANTITIES = QUANTITIES - _set("raw norm value values height area")
#: Words for the results of tests.
TESTS = _set("pval pvals pvalue pvalues qval qvalue padj adjp fdr")
#: Words that are never part of a sample's name.
STATISTICS = TESTS | _set(
    "logfc log2fc lfc lfcse foldchange log2foldchange basemean aveexpr mean means average avg ave "
    "median stdev stddev stderr deviation variance dispersion statistic probability conf entrez "
    "psms peptides sequences length grouped narrays nbeads #"
)
#: Words that may name a statistic or a sample: SD is also a rat, and FC a part of the brain.
MAYBE_STATISTICS = _set(
    "sd se sem cv fc var err error min max sum total ratio score stat rank diff difference delta "
    "fold change vs coverage cov psm peptide mz mass weight mw rt retention charge id ids number "
    "num percent pct lod missing detection flag start end position index combined confidence"
)
_MEANINGFUL = QUANTITIES | STATISTICS | MAYBE_STATISTICS
#: With the qualifiers, which mean nothing on their own.
_KNOWN = _MEANINGFUL | _set(
    "razor unique spectral ms ms1 ms2 msms reporter corrected scaled expected est estimated read "
    "peak log log2 log10 pg pep eg fg protein sequence lo hi uq per million mapped mirna bead "
    "internal external adj adjusted p q rel relative uncertainty"
)
_CLEAR = CLEAR_QUANTITIES | STATISTICS
_TOKEN = re.compile(r"[^\W_]+|^#(?= [A-Za-z])")


class _Quantity(NamedTuple):
    pattern: str
    #: The key of ``SCALES`` that such values are on.
    scale: str | None = None
    zero_is_missing: bool = False


#: The kinds of quantity, in order of preference. "^$" is no label, and "" is any other.
_PREFERRED = (
    _Quantity("npx", "log"),
    _Quantity("reporter", "intensities", True),
    _Quantity("lfq", "intensities", True),
    _Quantity("intensit|quantity|area", "intensities", True),
    _Quantity("signal", "intensities"),
    _Quantity("ibaq|top3", "intensities", True),
    _Quantity("^(?!.*(spectral|ms)).*(count|reads|frags|stranded)", "counts"),
    _Quantity("abundance"),
    _Quantity("count", "counts"),
    *map(_Quantity, ["^$", "tpm", "[fr]pkm", "[cr]pm", "expr|value|concentration", "raw", ""]),
)


def words_of(heading: str) -> tuple[str, ...]:
    """Return a heading's words in lower case. ``readCount`` has two, and ``meanie`` has one."""
    text = " ".join(word for token in _TOKEN.findall(heading) for word in _split_camel_case(token))
    text = re.sub(r"\b([pq]) (val|adj)", r"\1\2", text)
    text = text.replace("fold change", "foldchange").replace("avg signal", "signal")
    return tuple(re.sub(r"\bm z\b", "mz", text).split())


def _split_camel_case(token: str) -> list[str]:
    """Split a token at its capitals, but only if that gives known words."""
    if token.lower() not in _KNOWN:
        parts = [p.lower() for p in re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+", token)]
        if parts and (_KNOWN.issuperset(parts) or not _CLEAR.isdisjoint(parts)):
            return parts
    return [token.lower()]


def is_label(heading: str) -> bool:
    """Return True if a heading only names a measure or a statistic, like "Total Intensity"."""
    words = words_of(heading)
    return _KNOWN.issuperset(words) and not _MEANINGFUL.isdisjoint(words)


def is_test(heading: str) -> bool:
    """Return True for the p-value of a test between samples. A detection p-value is not one."""
    return not TESTS.isdisjoint(words_of(heading)) and "detection" not in heading.lower()


def is_quantity(label: str) -> bool:
    """Return True if a label names values to read, and not their error or how many there were."""
    words = set(words_of(label))
    is_tally = "count" in words and not words.isdisjoint({"abundance", "abundances", "intensity"})
    is_statistic = words & (STATISTICS | MAYBE_STATISTICS) - {"total"}
    return bool(words & QUANTITIES) and not is_statistic and not is_tally


def is_vague(label: str) -> bool:
    """Return True if a label could as well be part of a sample's name."""
    return _CLEAR.isdisjoint(words_of(label)) and "peak" not in words_of(label)


def _quantity_of(label: str) -> _Quantity:
    return next(kind for kind in _PREFERRED if re.search(kind.pattern, " ".join(words_of(label))))


def by_preference(labels: list[str]) -> list[str]:
    """Sort labels with the usual measure first, and those that are not quantities last.

    Raw counts come before normalised ones, but normalised intensities come before raw ones.
    """

    def rank(label: str) -> tuple[int, ...]:
        if label == UNLABELLED:
            label = ""
        elif not is_quantity(label):
            return (len(_PREFERRED),)
        kind, adjusted = _quantity_of(label), bool(re.search("norm|corrected|razor", label.lower()))
        return (
            _PREFERRED.index(kind),
            adjusted == (kind.scale in ("counts", "log")),
            len(words_of(label)),
        )

    return sorted(labels, key=rank)


def _label_splits(heading: str) -> list[tuple[str, str]]:
    """Return each way to split a heading into a label and a sample's name, longest label first."""
    tokens, splits = list(_TOKEN.finditer(heading)), []
    for side in (tokens, tokens[::-1]):
        for token, beyond in pairwise(side[:7]):  # no label has more than six words
            if not _KNOWN.issuperset(_split_camel_case(token[0])):
                break
            before, after = sorted([token.span(), beyond.span()])
            # Brackets between the two parts stay with the part that they enclose.
            gap = heading[before[1] : after[0]]
            left = heading[: after[0] - len(gap.lstrip(")]"))]
            right = heading[before[1] + len(gap.rstrip("([")) :]
            splits.append((left, right) if side is tokens else (right, left))
    labelled = [split for split in splits if is_label(split[0])]
    return sorted(labelled, key=lambda split: (is_vague(split[0]), -len(split[0])))


# Finding the measures of a table


def labelled_measures(headings: dict[int, str]) -> Measures:
    """Group the columns whose headings start or end with a known label, by that label."""
    ways = {
        i: w for i, text in headings.items() if (w := _label_splits(text)) and not is_label(text)
    }
    while True:
        measures: Measures = defaultdict(dict)
        for position, ((label, sample), *_) in ways.items():
            measures[label][position] = sample
        if len(measures) > 100:  # these are just words that the samples' names happen to have
            return {}
        # "Total" in "Intensity Total_1" is part of a name, unless "Intensity 1" is there too.
        too_long = {
            position
            for columns in measures.values()
            for shorter in {label for i in columns for label, _ in ways[i][1:]} & set(measures)
            if not same_samples(columns, measures[shorter])
            for position in columns
            if len(ways[position]) > 1
        }
        if not too_long:
            return _add_unlabelled(dict(measures), headings)
        ways |= {position: ways[position][1:] for position in too_long}


def known_measures(
    headings: dict[int, str], numbers: dict[int, Floats], candidates: list[int]
) -> Measures:
    """Return the measures of the set of samples that has the preferred quantity, that one first.

    ``numbers`` holds the first values of each column, and ``candidates`` the columns that could be
    samples.
    """
    found = labelled_measures(headings)
    alone = {name: {i: ""} for i, name in headings.items() if is_label(name)}
    readable = [
        label
        for label in by_preference(list(found))
        if (label == UNLABELLED or is_quantity(label))
        and not set(found[label]).isdisjoint(candidates)
    ]
    # A measure that holds only zeros was not computed, and goes last.
    readable.sort(key=lambda label: not any(np.nan_to_num(numbers[i]).any() for i in found[label]))
    taken = {i for columns in [*found.values(), *alone.values()] for i in columns}
    rest = {i: headings[i] for i in candidates if i in headings and i not in taken}
    if readable and readable[0] != UNLABELLED and not is_vague(readable[0]):
        for other, columns in _other_labels(found[readable[0]], rest).items():
            found.setdefault(other, columns)
            rest = {i: name for i, name in rest.items() if i not in columns}
    # If the other headings follow a pattern, they may be the samples.
    n_patterned = sum(map(len, similar_headings(rest)))
    for label in readable:
        others = [o for o in found if o != label and same_samples(found[label], found[o])]
        convincing = len(found[label]) > max(n_patterned, 1) or (others and not n_patterned)
        if convincing and (others or not is_vague(label)):
            return {name: found[name] for name in [label, *by_preference(others)]}
    if len(headings) > 1 and not n_patterned and len(rest) < 2:  # a file of one sample
        return {name: alone[name] for name in by_preference(list(alone)) if is_quantity(name)}
    return {}


def unknown_measures(headings: dict[int, str], numbers: dict[int, Floats]) -> tuple[Measures, bool]:
    """Find measures with unknown labels: each sample has each label, and they differ in kind.

    The headings alone cannot tell such measures from a design, as in ``S1_before`` and
    ``S1_after``. Even the values cannot tell them from two platforms, unless all but the first
    are p-values or shares. The flag that is returned says whether they are.
    """
    for pattern in (
        r"(?P<name>.+)[ _.:-](?P<label>[^ _.:-]+)",
        r"(?P<label>[^ _.:-]+)[ _.:-]+(?P<name>.+)",
    ):
        groups: Measures = defaultdict(dict)
        for position, heading in headings.items():
            if match := re.fullmatch(pattern, heading):
                groups[match["label"]][position] = match["name"]
        groups = _add_unlabelled({k: c for k, c in groups.items() if len(c) > 1}, headings)
        samples = set(max(groups.values(), key=len, default={}).values())
        kinds = {
            label: {kind for i in columns if (kind := _kind_of_values(numbers[i]))}
            for label, columns in groups.items()
            if set(columns.values()) == samples
        }
        if all(len(own) == 1 for own in kinds.values()) and len(set().union(*kinds.values())) > 1:
            labels = sorted(kinds, key=lambda label: min(kinds[label]))
            return {label: groups[label] for label in labels}, kinds[labels[1]] == {3}
    return {}, False


def _kind_of_values(values: Floats) -> int:
    """Return 1 for whole numbers, 2 for fractions, 3 for fractions up to 1, and 0 for too few."""
    values = values[np.isfinite(values) & (values != 0)]
    if len(values) < 5:
        return 0
    if np.mean(values != np.round(values)) <= 0.2:
        return 1
    return 2 if np.abs(values).max() > 1 else 3


def same_samples(some: dict[int, str], others: dict[int, str]) -> bool:
    """Return True if two measures share most of the samples of the smaller one."""
    return 2 * len({*some.values()} & {*others.values()}) > min(len(some), len(others))


def _other_labels(samples: dict[int, str], headings: dict[int, str]) -> Measures:
    """Return the unknown labels that all of these samples also have."""
    named = {name for name in samples.values() if not name.isdecimal()}
    found: Measures = defaultdict(dict)
    for position, heading in headings.items():
        for gap in islice(re.finditer(r"[ _.:-]+", heading), 50):
            start, end = heading[: gap.start()], heading[gap.end() :]
            for name, label in (start, end), (end, start):
                if name in named:
                    found[label][position] = name
    return {label: own for label, own in found.items() if len(own) == len(samples) > 1}


def _add_unlabelled(measures: Measures, headings: dict[int, str]) -> Measures:
    """Make a measure of the columns that are headed by just the samples' names."""
    named = {name for columns in measures.values() for name in columns.values()}
    bare = {position: heading for position, heading in headings.items() if heading in named}
    if len(bare) < 2:
        return measures
    rest = {k: {i: n for i, n in own.items() if i not in bare} for k, own in measures.items()}
    return {UNLABELLED: bare} | {label: columns for label, columns in rest.items() if columns}


# Choosing one


class ValueColumns(NamedTuple):
    """The columns to read as values."""

    #: The name of each column, by position.
    names: dict[int, str]
    #: The columns of the measures that are not read.
    other_measures: frozenset[int] = frozenset()


def choose_measure(
    offered: Measures, reading: Reading, *, guessed: bool = False, doubtful: bool = False
) -> ValueColumns:
    """Return the columns of the measure that the user asked for, or else of the first.

    The choice is announced if the format names the measures. If they were ``guessed`` from the
    headings it is a warning, and if they are also ``doubtful`` it is a question.
    """
    given = reading.options.measure
    if given is not None and given not in offered:
        advice = f"Choose among {listing(offered, 20)}" if offered else "It has only one"
        raise InputError(f"The table has no measure {given!r}. {advice}.")
    chosen = given or next(iter(offered))
    reading.structure.measures, reading.structure.measure = list(offered), chosen
    if others := listing(label for label in offered if label != chosen):
        said = f"Read the measure {chosen!r}. The table also has {others}."
        if given or not guessed:
            reading.announce(said)
        elif doubtful:
            reading.ask(f"{said} Check this.", "measure")
        else:
            reading.warn(said)
    declare_scale(chosen, reading)
    every = frozenset(position for columns in offered.values() for position in columns)
    return ValueColumns(dict(offered[chosen]), every.difference(offered[chosen]))


def declare_scale(label: str, reading: Reading) -> None:
    """Record the scale that a measure's label implies, and whether its zeros are missing values."""
    if is_quantity(label):
        kind = _quantity_of(label)
        reading.zero_is_missing = kind.zero_is_missing
        if not {"log", "log2", "log10", "vst", "rlog"}.isdisjoint(words_of(label)):
            reading.scale = "log"
        elif kind.scale != "counts" or not re.search("norm|scaled|million", label.lower()):
            reading.scale = kind.scale
