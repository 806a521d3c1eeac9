"""Putting sample sheets in the order of a matrix, by id and never by position."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import pandas as pd

from ruvcore.errors import InputError, counted, listing
from ruvcore.io.matching import (
    FILE_ENDING,
    Offer,
    Replacements,
    accept_offers,
    check_replacements,
    ignore_spelling,
    match_ids,
    merged_copies,
    offer_id_match,
    spelling_offers,
)
from ruvcore.io.parsed import JoinedSamples, SampleSheet
from ruvcore.io.reading import Reading
from ruvcore.io.tables.cells import MISSING_WORDS, THOUSANDS_GAPS
from ruvcore.io.tables.grid import as_text
from ruvcore.io.tables.headings import column_names, is_counter, is_sample_heading

_HOW_TO_CONFIRM = (
    "If that is right, confirm it on the Data page, with --accept-sheet on the command line, or "
    "with propose_replacements in Python."
)
#: A sheet that says more things than this about each sample is more likely a matrix.
_MOST_TRAITS = 500
#: An accent can be typed in two ways that look alike, and these must not make two classes.
_compose_accents = partial(unicodedata.normalize, "NFC")


def join_samples(
    sample_ids: Iterable[str],
    sheet: SampleSheet | pd.DataFrame,
    *,
    id_column: str | None = None,
    replace: Mapping[str, Mapping[str, str]] | None = None,
) -> JoinedSamples:
    """Put a sample sheet in the order of a matrix, by id.

    Ids that differ only by case, spaces, R's ``make.names``, or a folder and an ending such as
    .bam or .CEL are matched where that leaves no doubt, and a note says so. A sample that has a
    row for each of its files gets the values on which those rows agree. In a file's column of
    numbers, 7,1 becomes 7.1. The cells of a DataFrame are not rewritten.

    Parameters
    ----------
    sample_ids
        The matrix's sample ids, such as ``read_expression(file).data.index``.
    sheet
        The result of ``read_sample_sheet``, or a DataFrame with the ids in a column or its index.
    id_column
        The column of ids. By default, the one that matches the most samples.
    replace
        For each column, the cells to change first: ``{"tissue": {"Liver": "liver"}}``.
        ``propose_replacements`` finds the likely ones.

    Returns
    -------
    JoinedSamples
        Its ``samples`` has one row for each of ``sample_ids``, in that order.

    Raises
    ------
    InputError
        If no id matches, or one sample has two rows that contradict each other.

    Examples
    --------
    >>> sheet = pd.DataFrame({"sample": ["B", "A"], "tissue": ["lung", "liver"]})
    >>> join_samples(["a", "b"], sheet).samples
      tissue
    a  liver
    b   lung
    """
    return Join(sample_ids, sheet, id_column, replace).result()


def propose_replacements(
    sample_ids: Iterable[str], sheet: SampleSheet | pd.DataFrame, *, id_column: str | None = None
) -> dict[str, dict[str, str]]:
    """Propose corrections to a sample sheet. Check them, and then pass them on as ``replace``.

    The corrections match ids that differ from the samples' by a prefix or an ending, and give one
    spelling to values that differ only by letter case, spaces or hyphens.

    Parameters
    ----------
    sample_ids, sheet, id_column
        The same as for ``join_samples``.

    Returns
    -------
    dict
        For each column, the cells to replace and what replaces them.

    Examples
    --------
    >>> sheet = pd.DataFrame({"file": ["a1fb", "a2fb"], "tissue": ["liver", "Liver"]})
    >>> propose_replacements(["a1", "a2"], sheet)
    {'file': {'a1fb': 'a1', 'a2fb': 'a2'}, 'tissue': {'Liver': 'liver'}}
    """
    join = Join(sample_ids, sheet, id_column)
    join = join.accept([join.match])
    return join.accept(spelling_offers(join.result().samples)).replacements


class Join:
    """One sample sheet matched to a matrix's ids. It takes the arguments of ``join_samples``.

    Attributes
    ----------
    pairs
        The sheet's id for each sample that has one.
    match
        An offer to match more of the ids, or None. It is available even if ``result`` refuses.
    """

    def __init__(
        self,
        sample_ids: Iterable[str],
        sheet: SampleSheet | pd.DataFrame,
        id_column: str | None = None,
        replace: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        recorded = sheet.source.options if isinstance(sheet, SampleSheet) else {}
        id_column = recorded.get("id_column") if id_column is None else id_column
        self.replacements = check_replacements(
            recorded.get("replace", {}) if replace is None else replace
        )
        self.ids = ids = [str(name) for name in sample_ids]
        self._sheet, self._given_column = sheet, id_column
        self._reading = reading = Reading()
        columns = _text_columns(sheet.table if isinstance(sheet, SampleSheet) else sheet)
        if id_column is None:
            columns = _fix_layout(columns, ids, reading)
        elif id_column not in columns:
            raise InputError(
                f"The sample sheet has no column {id_column!r}. Use {listing(columns, 20)}."
            )
        _replace_cells(columns, self.replacements, reading)
        self._columns, self.id_column = columns, id_column or _find_id_column(columns, ids)
        keys = columns[self.id_column]
        self.pairs = match_ids(ids, keys, reading.notes)
        self.match = offer_id_match(
            ids, {id_column: keys} if id_column else columns, len(self.pairs)
        )
        # A column such as "day" matches samples called 1, 2, 3 by chance. Do not join on it if
        # another column would match twice as many samples, or tells more of the rows apart.
        if (
            self.match
            and self.match.column != self.id_column
            and (
                2 * len(self.pairs) <= len(self.match.changes)
                or len(set(keys)) < len(set(columns[self.match.column]))
            )
        ):
            self.pairs = {}

    def accept(self, offers: Iterable[Offer | None]) -> "Join":
        """Return the join with those offers accepted that are about this sheet's columns."""
        own = [offer for offer in offers if offer and offer.column in self._columns]
        return Join(
            self.ids, self._sheet, self._given_column, accept_offers(own, self.replacements)
        )

    def result(self) -> JoinedSamples:
        """Return the joined sheet, or raise InputError if no id matches."""
        reading = Reading()
        samples, unused = self.rows(reading)
        if len(set(self.pairs.values())) < len(self.pairs):
            reading.note("Samples that have the same id in several tables share a row.")
        return _finish(samples, self.ids, self.id_column, unused, reading)

    def rows(self, reading: Reading) -> tuple[pd.DataFrame, list[str]]:
        """Return a row for each matched sample, and the sheet's ids that match no sample."""
        others = dict(self._columns)
        keys, used = others.pop(self.id_column), set(self.pairs.values())
        if self.match and not used:
            raise InputError(
                "No id in the sample sheet matches a sample as it stands. "
                f"{self.match.finding} {_HOW_TO_CONFIRM}"
            )
        if not used:
            raise InputError(
                f"No id in the sample sheet matches a sample. The samples are "
                f"{listing(self.ids, 3)}, and the sheet's column {self.id_column!r} has "
                f"{listing(keys, 3)}. Use the same ids in both files, and check that the samples "
                "and genes of the expression table are not swapped."
            )
        reading.note(
            f"Matched {len(self.pairs):,} of {counted(len(self.ids), 'sample')} by the column "
            f"{self.id_column!r}."
        )
        reading.include(self._reading)
        if self.match:
            reading.warn(f"{self.match.finding} {_HOW_TO_CONFIRM}")
        table = pd.DataFrame(others, index=pd.Index(keys, dtype=object), dtype=object)
        table = table[table.index.isin(used)]
        missing = table.map(lambda cell: cell.lower() in MISSING_WORDS).astype(bool)
        if names := listing(table.columns[missing.any()]):
            reading.note(f"Cells such as NA were read as missing values in {names}.")
        table = table.map(_compose_accents).astype(object).mask(missing | (table == ""))
        table = _collapse_repeats(table, reading)
        if isinstance(self._sheet, SampleSheet):
            _rewrite_numbers(table, self._sheet.source.options.get("decimal"), reading)
        table = table.reindex(list(self.pairs.values())).set_axis(list(self.pairs))
        return table, [key for key in dict.fromkeys(keys) if key and key not in used]


def join_sheets(joins: Mapping[str, Join], tables: Sequence[str]) -> JoinedSamples:
    """Combine several sheets, given by name, for a study that was merged from ``tables``.

    Each sample takes its row from whichever sheet has its id. An id that is in several tables may
    stand for different samples, so it takes only the row of its own table's sheet.
    """
    first, reading = next(iter(joins.values())), Reading()
    if len(joins) == 1:
        return first.result()
    shared = [copy for copies in merged_copies(first.ids).values() for copy in copies]
    parts, unused = [], []
    for position, (name, join) in enumerate(joins.items()):
        own = Reading()
        with own.naming(name):
            part, left_over = join.rows(own)
        table = _table_of_sheet(name, position, tables)
        elsewhere = [s for s in shared if not s.endswith(f" ({table})")]
        # A sheet that spells out "a (x)" and "a (y)" leaves no doubt about either.
        if doubtful := [s for s in elsewhere if join.pairs.get(s, s) != s]:
            part = part.drop(doubtful)
            own.warn(
                f"The tables share sample ids, so this sheet was used for the table {table!r} "
                "only. If that is wrong, name each sheet after its table."
            )
        reading.include(own, prefix=f"{name}: ")
        parts.append(part)
        unused += left_over
    stacked = pd.concat(parts)
    by_sample = stacked.groupby(level=0, sort=False)
    if disputed := listing(stacked.columns[(by_sample.nunique() > 1).any()]):
        reading.warn(
            f"The sample sheets disagree about some samples in {disputed}. The last sheet's "
            "values were used. Correct the sheets, or remove one."
        )
    if uneven := listing(
        name
        for name in stacked
        if len({s for part in parts if name in part for s in part.index}) < by_sample.ngroups
    ):
        reading.warn(
            f"Not every sample sheet has the column {uneven}, so some samples have no value in "
            "it. Use the same headings in every sheet."
        )
    return _finish(by_sample.last().astype(object), first.ids, first.id_column, unused, reading)


def _table_of_sheet(sheet: str, position: int, tables: Sequence[str]) -> str:
    """Return the table whose name shares the most words with the sheet's. Order breaks a tie."""
    words = [set(re.findall(r"[^\W\d_]+|\d+", name.casefold())) for name in (sheet, *tables)]
    scores = [(len(words[0] & own), place == position) for place, own in enumerate(words[1:])]
    return tables[scores.index(max(scores))] if tables else ""


def _finish(
    samples: pd.DataFrame, ids: list[str], id_column: str, unused: list[str], reading: Reading
) -> JoinedSamples:
    """Put the rows in the order of ``ids``, and warn of what is unmatched or spelled two ways."""
    if undescribed := [name for name in ids if name not in samples.index]:
        reading.warn(f"In the data, but not in the sample sheet: {listing(undescribed)}.")
    if unused:
        reading.warn(f"In the sample sheet, but not in the data: {listing(unused)}.")
    samples = samples.reindex(pd.Index(ids))
    for offer in spelling_offers(samples):
        reading.warn(offer.finding)
    return JoinedSamples(samples, id_column, undescribed, unused, reading.notes, reading.warnings)


def _text_columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Return a sheet's columns as text. An index that is more than row numbers comes first."""
    if not isinstance(table, pd.DataFrame):
        raise InputError("The sheet must be a DataFrame, or the result of read_sample_sheet.")
    if not isinstance(table.index, pd.RangeIndex):
        table = table.set_axis(as_text(table.index)).reset_index(
            names=str(table.index.name or "index"), allow_duplicates=True
        )
    if not table.shape[1]:
        raise InputError("The sample sheet has no columns. Give it a column of sample ids.")
    names = column_names(map(str, table.columns))
    return {name: as_text(cells) for name, (_, cells) in zip(names, table.items(), strict=True)}


def _fix_layout(
    columns: dict[str, list[str]], ids: list[str], reading: Reading
) -> dict[str, list[str]]:
    """Mend a sheet whose headings are sample ids, because it is transposed or has no header."""
    headings = list(columns)
    named = set(match_ids(ids, headings).values())
    if len(columns[headings[0]]) > _MOST_TRAITS and (
        2 * len(named) > len(ids) > 2 or len(headings) > _MOST_TRAITS
    ):
        raise InputError(
            "This looks like an expression table. A sample sheet has one row for each sample."
        )
    if not named:
        return columns
    best = max(len(match_ids(ids, cells)) for cells in columns.values())
    if len(named) > max(best, 1):
        reading.note("The sample sheet has its samples in columns, so it was transposed.")
        first, *rest = columns.values()
        rows = [headings[1:], *map(list, zip(*rest, strict=True))]
        return dict(zip(column_names([headings[0], *first]), rows, strict=True))
    if any(len(match_ids(ids, [name, *columns[name]])) > best > 0 for name in named):
        reading.note("The sample sheet has no header row, so its columns are numbered.")
        # The headings become the first row, without what column_names added to them.
        return {
            f"column {number}": [re.sub(r"^column \d+$| \(\d+\)$", "", heading), *cells]
            for number, (heading, cells) in enumerate(columns.items(), 1)
        }
    return columns


def _replace_cells(
    columns: dict[str, list[str]], replacements: Replacements, reading: Reading
) -> None:
    """Make the confirmed replacements in ``columns``.

    A column that is absent draws only a warning, because saved replacements outlive an edited file.
    """
    for name, given in replacements.items():
        if name not in columns:
            reading.warn(f"The sample sheet has no column {name!r}, so nothing was replaced in it.")
            continue
        changes, before = {_compose_accents(old): new for old, new in given.items()}, columns[name]
        columns[name] = [changes.get(_compose_accents(cell), cell) for cell in before]
        if made := [(a, b) for a, b in zip(before, columns[name], strict=True) if a != b]:
            reading.note(
                f"As asked, replaced {counted(len(made), 'cell')} of the column {name!r}, such as "
                f"{made[0][0]!r} by {made[0][1]!r}."
            )


def _find_id_column(columns: dict[str, list[str]], ids: Sequence[str]) -> str:
    """Return the column that matches the most samples, preferring a heading such as "sample"."""

    def score(name: str, n_matched: int) -> tuple[int, ...]:
        # Row numbers match samples called 1, 2, 3 too, but that would be a join by position.
        headed = 2 * n_matched > len(ids) and is_sample_heading(name)
        return headed, n_matched, not is_counter(columns[name])

    n_copies = sum(len(names) - 1 for names in merged_copies(ids).values())
    scores: dict[str, tuple[int, ...]] = {}
    for name, cells in columns.items():
        # Matching is slow, so skip a column that has too few distinct values to win.
        if score(name, min(len(set(cells)) + n_copies, len(ids))) > max(
            scores.values(), default=()
        ):
            scores[name] = score(name, len(match_ids(ids, cells)))
    return max(scores, key=scores.__getitem__)


def _collapse_repeats(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Return one row for each sample, from a table that may have one for each file, lane or run.

    A sample's rows may differ if some column explains why. Such a column either names each row,
    or differs within every sample while most samples have several rows. Without one, the
    difference is taken for a mistake and refused.
    """
    if table.index.is_unique:
        return table
    repeated = table.index[table.index.duplicated()].unique()
    result = table.groupby(level=0, sort=False).first().astype(object)
    values = table.loc[repeated].map(ignore_spelling, na_action="ignore")
    differs = values.groupby(level=0).nunique().loc[repeated] > 1
    differing = list(differs.columns[differs.any()])
    if not differing:
        reading.note(f"The sample sheet repeats the row of {listing(repeated)}.")
        return result
    row_names = [name for name in differing if table[name].dropna().is_unique]
    by_design = 2 * len(repeated) > len(result) and len(repeated) > 1
    explaining = [n for n in differing if n in row_names or (by_design and differs[n].all())]
    if not explaining or len(explaining) == table.shape[1]:
        raise InputError(
            "The sample sheet has duplicate rows that differ for "
            f"{listing(repeated[differs.any(axis=1)])}, in {listing(differing)}. Keep one row for "
            "each sample, or choose another id column."
        )
    are_files = any(FILE_ENDING.search(cell) for name in row_names for cell in table[name].dropna())
    reading.note(
        f"The sample sheet has several rows for {counted(len(repeated), 'sample')}, such as "
        f"{repeated[0]!r}. Left out the columns that tell those rows apart: {listing(explaining)}.",
        warn=not (are_files and explaining == row_names),
    )
    for name in [name for name in differing if name not in explaining]:
        disputed = repeated[differs[name]]
        result[name] = result[name].mask(result.index.isin(disputed))
        reading.warn(f"The rows of {listing(disputed)} disagree on {name!r}, which was left blank.")
    return result.drop(columns=explaining)


def _rewrite_numbers(table: pd.DataFrame, decimal: str | None, reading: Reading) -> None:
    """Rewrite ``7,1`` as ``7.1`` and ``1,200,000`` as ``1200000``, in columns of only numbers."""
    for name, column in table.items():
        ways = _ways_to_read_numbers(list(column.dropna().unique()), decimal)
        if len(ways) > 1:
            reading.warn(
                f"{next(iter(ways[0]))!r} in the column {name!r} could have three decimals, or a "
                "separator between the thousands. It stays text until you give the decimal mark."
            )
        elif ways:
            table[name] = column.mask(column.isin(ways[0]), column.map(ways[0]))
            typed, meant = next(iter(ways[0].items()))
            reading.note(f"The cells of {name!r} are numbers: {typed!r} is {meant}.")


def _ways_to_read_numbers(cells: list[str], decimal: str | None) -> list[dict[str, str]]:
    """Return the cells that would change, for each decimal mark that fits the whole column."""
    odd = [cell for cell in cells if not re.fullmatch(r"[-+]?\d*\.?\d+([eE][-+]?\d+)?", cell)]
    # 7.1 may stand beside 7,1, but beside 1.200.000 the point in 35.000 is no decimal mark.
    affected = cells if any("." in cell for cell in odd) else odd
    ways = []
    for mark, other in ((",", "."), (".", ",")):
        grouped = rf"[1-9]\d{{0,2}}([{other}{THOUSANDS_GAPS}]\d{{3}})+"
        number = re.compile(rf"[-+]?(\d+|{grouped})([{mark}]\d+)?([eE][-+]?\d+)?")
        if odd and decimal in (None, mark) and all(map(number.fullmatch, affected)):
            rewrite = str.maketrans(mark, ".", other + THOUSANDS_GAPS)
            if (changes := {cell: cell.translate(rewrite) for cell in odd + affected}) not in ways:
                ways.append(changes)
    return ways
