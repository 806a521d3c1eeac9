"""Matching a sample sheet's ids to a matrix's, and proposing corrections to the sheet.

``match_ids`` makes the matches that leave no doubt. Anything less certain becomes an ``Offer``,
which changes the sheet only after the user has confirmed it.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, TypeAlias

import pandas as pd

from ruvcore.errors import InputError, counted, listing
from ruvcore.io.tables.headings import is_counter, is_id_heading, is_row_number_heading

#: For each column of a sheet, the cells to replace and what replaces them.
Replacements: TypeAlias = dict[str, dict[str, str]]

FILE_ENDING = re.compile(
    r"(?i)([._]?Aligned\.(sortedByCoord\.)?out|\.sorted|\.dedup)*"
    r"\.(bam|sam|cram|cel|rcc|idat|fastq|fq|txt|tsv|csv|sf|counts?)(\.gz)?$"
)


# Matches that leave no doubt


def base_name(name: str) -> str:
    """Return a name without its folders and its file ending."""
    return FILE_ENDING.sub("", re.split(r"[/\\]", name.strip())[-1])


def _ignore_case(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _ignore_r_changes(name: str) -> str:
    """Return a form of a name that is the same before and after R's ``make.names``."""
    dotted = re.sub(r"[^\w.]", ".", unicodedata.normalize("NFKC", name).strip())
    return re.sub(r"^X(?=[\d._])", "", dotted).casefold()


def _parent_folder(name: str) -> str:
    """Return ``s1`` for ``s1/accepted_hits.bam``, where the folder names the sample."""
    parts = re.split(r"[/\\]", name.strip())
    return _ignore_r_changes(parts[-2] if len(parts) > 1 else name)


#: What each way of comparing ids ignores, from the strictest way to the loosest.
_COMPARISONS: dict[str, Callable[[str], str]] = {
    "": str,
    "letter case and spaces": _ignore_case,
    "the changes that R makes to names": _ignore_r_changes,
    "folders and file endings": lambda name: _ignore_r_changes(base_name(name)),
    "everything but the file's folder": _parent_folder,
}


def match_unique(
    left: Iterable[tuple[str, str]], right: Iterable[tuple[str, str]]
) -> dict[str, str]:
    """Pair the names of two lists of ``(key, name)``, where a key has one name on each side."""
    partners = dict(_one_to_one(right))
    return {name: partners[key] for key, name in _one_to_one(left) if key and key in partners}


def match_ids(
    ids: Sequence[str], keys: Sequence[str], notes: list[str] | None = None
) -> dict[str, str]:
    """Return the sheet's id, from ``keys``, for each sample that has one.

    Each comparison matches only what the stricter ones have left. ``notes`` gets a sentence for
    each looser comparison that was needed.
    """
    notes = [] if notes is None else notes
    pairs: dict[str, str] = {}
    for ignored, simplify in _COMPARISONS.items():
        new = match_unique(
            ((simplify(sample), sample) for sample in ids if sample not in pairs),
            ((simplify(key), key) for key in set(keys) - {"", *pairs.values()}),
        )
        if new and ignored:
            sample = next(iter(new))
            notes.append(
                f"{counted(len(new), 'id')} matched when ignoring {ignored}, such as "
                f"{sample!r} and {new[sample]!r}."
            )
        pairs |= new
        if len(pairs) == len(ids):
            return pairs
    if copies := merged_copies([sample for sample in ids if sample not in pairs]):
        found = match_ids(list(copies), list(set(keys) - set(pairs.values())))
        pairs |= {copy: key for sample, key in found.items() for copy in copies[sample]}
    return pairs


def merged_copies(ids: Sequence[str]) -> dict[str, list[str]]:
    """Find the ids that were in several merged tables: ``a`` became ``a (x)`` and ``a (y)``."""
    copies: dict[str, list[str]] = defaultdict(list)
    for name in ids:
        if match := re.fullmatch(r"(.+?) \((?!\d+\)$).+\)", name):
            copies[match[1]].append(name)
    return {sample: names for sample, names in copies.items() if len(names) > 1}


def _one_to_one(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Keep the pairs of which neither member occurs in another pair."""
    pairs = list(dict.fromkeys(pairs))
    left, right = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
    return [(a, b) for a, b in pairs if left[a] == right[b] == 1]


# Changes that the user has to confirm


@dataclass(frozen=True)
class Offer:
    """A proposed change to one column of a sample sheet."""

    column: str
    #: What each cell would become.
    changes: dict[str, str]
    #: A sentence that tells the user what was found.
    finding: str
    #: True if the change matches ids, and False if it merges the spellings of a value.
    of_ids: bool = False


def check_replacements(given: Any) -> Replacements:
    """Validate the ``replace`` option, and return a copy of it."""
    if not isinstance(given, Mapping) or not all(
        isinstance(changes, Mapping)
        and all(isinstance(text, str) for text in (column, *changes, *changes.values()))
        for column, changes in given.items()
    ):
        raise InputError(
            "replace must give each column its changes, as text, such as "
            f"{{'tissue': {{'Liver': 'liver'}}}}; got {given!r:.80}."
        )
    return {column: dict(changes) for column, changes in given.items()}


def accept_offers(offers: Iterable[Offer], earlier: Replacements | None = None) -> Replacements:
    """Return the replacements that make the offered changes on top of earlier ones."""
    result = dict(earlier or {})
    for offer in offers:
        result[offer.column] = offer.changes | {
            old: offer.changes.get(new, new) for old, new in result.get(offer.column, {}).items()
        }
    return result


def apply_offer(sheet: pd.DataFrame, offer: Offer) -> pd.DataFrame:
    """Return a copy of a sheet with the offered change made."""
    column, result = sheet[offer.column], sheet.copy()
    result[offer.column] = column.mask(column.isin(offer.changes), column.map(offer.changes))
    return result


def ignore_spelling(text: str) -> str:
    """Return the form that all spellings of a value share, such as wild-type and Wildtype.

    A hyphen is ignored only inside a word, because ER- is not ER.
    """
    word = re.sub(r"(?<=[^\W\d_])[-_](?=[^\W\d_])", "", text)
    return re.sub(r"^(\d+)\.0$", r"\1", _ignore_case(word).rstrip("."))


def spelling_offers(samples: pd.DataFrame) -> list[Offer]:
    """Offer to give values such as Liver and liver their commonest spelling."""
    offers = []
    for name, column in samples.items():
        spellings: dict[str, list[str]] = defaultdict(list)
        for text, _ in Counter(cell for cell in column if isinstance(cell, str)).most_common():
            spellings[ignore_spelling(text)].append(text)
        if groups := [texts for texts in spellings.values() if len(texts) > 1]:
            changes = {text: usual for usual, *others in groups for text in others}
            shown = listing(text for texts in groups for text in texts)
            finding = f"{shown} count as different values in the column {name!r}."
            offers.append(Offer(str(name), changes, finding))
    return offers


def offer_id_match(
    ids: Sequence[str], columns: dict[str, list[str]], n_matched: int
) -> Offer | None:
    """Offer the match by prefix or ending that gives the most samples a row.

    Return None unless that is more than the ``n_matched`` samples that have a row already.
    """
    candidates: list[tuple[tuple[int, bool, int], str, dict[str, str]]] = []
    n_copies = sum(len(names) - 1 for names in merged_copies(ids).values())
    needed = n_matched + 1
    for name, cells in columns.items():
        too_few = min(len(set(cells)) + n_copies, len(ids)) < needed
        # Row numbers would match S1, S2, S3, but that would be a join by position.
        if too_few or (
            is_counter(cells) and (is_row_number_heading(name) or not is_id_heading(name))
        ):
            continue
        pairs = match_ids(ids, cells)
        unmatched, used = [sample for sample in ids if sample not in pairs], set(pairs.values())
        copies = merged_copies(unmatched)
        copied = {copy for names in copies.values() for copy in names}
        changes = _match_by_affix(
            [*copies, *(sample for sample in unmatched if sample not in copied)],
            [cell for cell in cells if cell not in used],
        )
        total = len(pairs) + sum(len(copies.get(sample, [sample])) for sample in changes.values())
        if changes and total >= needed:
            needed = total
            # Of two columns that fit, prefer the one whose ids share more with the samples'.
            shared = sum(min(len(key), len(sample)) for key, sample in changes.items())
            candidates.append(((total, is_id_heading(name), shared), name, changes))
    if not candidates:
        return None
    _, name, changes = max(candidates, key=lambda candidate: candidate[0])
    key, sample = next(iter(changes.items()))
    finding = (
        f"{counted(len(changes), 'id')} in the sheet's column {name!r} would match if a prefix or "
        f"an ending were ignored, such as {key!r} and the sample {sample!r}."
    )
    return Offer(name, changes, finding, of_ids=True)


def _match_by_affix(ids: Sequence[str], keys: Sequence[str]) -> dict[str, str]:
    """Return the sample for each of a sheet's ids, by the one rule that matches the most.

    A rule finds the ids of one side inside those of the other. It has to account for most of the
    shorter list, and for two ids at least.
    """
    samples, rows = _by_words(ids), _by_words(keys)
    found = [
        *({rows[long]: samples[short] for long, short in rule} for rule in _rules(rows, samples)),
        *({rows[short]: samples[long] for long, short in rule} for rule in _rules(samples, rows)),
    ]
    best = max(found, key=len, default={})
    enough = len(best) > 1 and 2 * len(best) > min(len(ids), sum(map(bool, keys)))
    return {key: best[key] for key in keys if key in best} if enough else {}


def _by_words(names: Iterable[str]) -> dict[str, str]:
    """Index names by their words and numbers, joined by dots: ``Ctl_01b.bam`` by ``ctl.1.b``."""
    indexed = []
    for name in dict.fromkeys(names):
        text = unicodedata.normalize("NFKC", base_name(name)).casefold()
        words = [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+|\+", text)]
        if words and len(text) <= 200:  # longer text is a description, not an id
            indexed.append((".".join(words), name))
    return dict(_one_to_one(indexed))


def _rules(longs: Iterable[str], shorts: Iterable[str]) -> Iterator[list[tuple[str, str]]]:
    """Yield the ``(long, short)`` pairs that each rule gives, starting with the simplest rule.

    Each rule is tried on the short ids as they are, and then without the words that they all
    begin or end with. What is left of a short id is its stem.
    """
    longs, words = list(longs), [short.split(".") for short in shorts]
    if len(words) < 2:
        return
    first, last = (
        len(list(takewhile(lambda same: len(set(same)) == 1, zip(*side, strict=False))))
        for side in (words, [each[::-1] for each in words])
    )
    for start, end in dict.fromkeys([(0, 0), (0, last), (first, 0), (first, last)]):
        stems = {".".join(each[start : len(each) - end]): ".".join(each) for each in words}
        for found in (_by_common_affixes(longs, stems), *_by_whole_words(longs, stems)):
            # A shared number alone matches Sample_1 to S1, but not mock1 to treated1.
            yield _one_to_one(
                (long, stems[stem])
                for long, stem in found
                if not stem.isdigit() or stem == stems[stem] or long[0] == stems[stem][0]
            )


def _by_common_affixes(longs: list[str], stems: dict[str, str]) -> list[tuple[str, str]]:
    """Find each stem between the commonest prefix and ending, as in ``treated1fb``."""
    lengths = sorted({len(stem) for stem in stems} - {0})

    def splits(long: str) -> Iterator[tuple[tuple[str, str], str]]:
        """Yield each (prefix, ending) around a stem, and the stem. Numbers are never cut."""
        cuts = {i for i in range(1, len(long)) if long[i - 1 : i + 1].isdigit()}
        for start, end in ((i, i + n) for n in lengths for i in range(len(long) - n + 1)):
            if long[start:end] in stems and start not in cuts and end not in cuts:
                yield (long[:start], long[end:]), long[start:end]

    # About 200 of the ids vote. Of affixes with equal votes, the shortest win.
    votes = Counter(
        affixes for long in longs[:: 1 + len(longs) // 200] for affixes, _ in splits(long)
    )
    if not votes:
        return []
    best = max(votes, key=lambda affixes: (votes[affixes], -len("".join(affixes))))
    return [(long, stem) for long in longs for affixes, stem in splits(long) if affixes == best]


def _by_whole_words(longs: list[str], stems: dict[str, str]) -> list[list[tuple[str, str]]]:
    """Find the longest stem at the start of each id, at its end, and in its middle.

    These three rules allow the rest to vary, as in ``a_S1``, ``b_S2`` or ``[1] a.raw``.
    """
    # A number of one or two digits turns up in any id, and so proves nothing.
    usable = {stem for stem in stems if not (stem.isdigit() and len(stem) < 3)}
    sizes = sorted({stem.count(".") + 1 for stem in usable}, reverse=True)
    rules: list[list[tuple[str, str]]] = [[], [], []]
    for long in longs:
        words = long.split(".")
        runs = [[".".join(words[i : i + n]) for i in range(len(words) - n + 1)] for n in sizes]
        for found, place in zip(rules, (slice(1), slice(-1, None), slice(1, -1)), strict=True):
            found += [(long, stem) for run in runs for stem in run[place] if stem in usable][:1]
    return rules
