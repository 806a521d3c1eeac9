"""A zip with a file for each sample, such as RCC files or Salmon's folders, as one matrix."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import PurePosixPath

from ruvcore.errors import InputError, counted, listing
from ruvcore.io import limits
from ruvcore.io.files import Content, Member, stem_of
from ruvcore.io.reading import Found, Reading
from ruvcore.io.tables.stacking import Stack

Finder = Callable[[Content, Reading], Found]
#: Logs, alignments and pictures, which the quantifiers leave beside their tables.
_NO_TABLE = re.compile(r"(?i)\.(json|log|out|h5|bam|bai|bin|html|pdf|png|md|gtf|rlf|summary)$")
_TRIED_KINDS = 8


def read_sample_files(members: dict[str, Member], reading: Reading, find: Finder) -> Found | None:
    """None if the zip is no such thing, as when it holds a matrix and a sample sheet."""
    size = {path: member.entry.file_size for path, member in members.items()}
    best: tuple[list[str], Reading] | None = None
    kinds = _kinds(size)[:_TRIED_KINDS]
    ordered = (sorted(map(size.__getitem__, paths)) for paths in kinds if len(paths) > 1)
    if not any(10 * sizes[-2] > sizes[-1] for sizes in ordered):  # so a matrix is read only once
        return None
    for paths in kinds:
        largest, trial = max(paths, key=size.__getitem__), Reading(reading.options)
        try:
            part = find(members[largest](), trial)
        except InputError:
            continue
        if not _is_one_file_of_many(part):
            alone = sum(path.endswith(f"/{PurePosixPath(largest).name}") for path in paths) < 2
            if alone and size[largest] == max(size.values()):
                return None
        elif len(paths) > 1 and trial.structure.id_column is not None:
            if trial.scale or trial.structure.measure:  # it says what it holds
                best = paths, trial
                break
            best = best or (paths, trial)
    return best and _stacked({path: members[path] for path in best[0]}, best[1], reading, find)


def _kinds(size: dict[str, int]) -> list[list[str]]:
    """The files with one name in several folders, or else with one ending. The largest go first."""
    names = Counter(PurePosixPath(path).name for path in size)
    kinds: dict[str, list[str]] = {}
    for path in sorted(size, key=_in_natural_order):
        name = PurePosixPath(path).name
        ending = re.search(r"(\.(genes|isoforms))?(\.[^.]+)?(\.gz)?$|$", name.lower())
        if ending and not _NO_TABLE.search(name):
            kinds.setdefault(name if names[name] > 1 else ending[0], []).append(path)
    return sorted(kinds.values(), key=lambda paths: -max(size[path] for path in paths))


def _is_one_file_of_many(part: Found) -> bool:
    return part.genes_in_rows and (len(part.columns) == 1 or "PlexSet" in part.column_annotation)


def _stacked(
    members: dict[str, Member], model: Reading, reading: Reading, find: Finder
) -> Found | None:
    """``model`` is the reading of the largest, whose notes stand for those of the others."""
    stack, left_out, header = Stack(), {}, ""
    parts: dict[str, Found] = {}
    names = _sample_names(list(members))
    largest = max(members, key=lambda path: members[path].entry.file_size)
    for path in [largest, *(path for path in members if path != largest)]:
        own = Reading(reading.options)
        try:
            part = find(members[path](), own)
        except InputError as error:
            left_out[path] = str(error)
            continue
        if not _is_one_file_of_many(part) or own.structure.measure != model.structure.measure:
            left_out[path] = "It is not laid out like the others."
        elif parts and not _share_genes(parts[largest], part):
            left_out[path] = "It has other genes than the rest."
        else:
            ends = [name.removeprefix(own.stem) for name in part.columns]
            part.columns = [names[path] + end for end in ends] if len(ends) > 1 else [names[path]]
            if parts and part.rows == parts[largest].rows:  # one copy of the ids will do
                part.rows, part.row_annotation = parts[largest].rows, parts[largest].row_annotation
            parts[path], header = part, part.id_header
            limits.check_shape(len(part.rows), len(parts) * len(part.columns))
    if len(parts) < 2:
        return None
    for path in filter(parts.__contains__, members):
        stack.add(parts.pop(path))
    _tell(model, reading, len(stack), list(members), left_out)
    return stack.whole(header)


def _share_genes(first: Found, other: Found) -> bool:
    return first.rows == other.rows or 2 * len({*first.rows} & {*other.rows}) > len(other.rows)


def _tell(
    model: Reading, reading: Reading, n_files: int, paths: list[str], left_out: dict[str, str]
) -> None:
    reading.scale, reading.zero_is_missing = model.scale, model.zero_is_missing
    vars(reading.structure).update(vars(model.structure) | {"questions": {}, "revisions": []})
    reading.note(
        f"Read {counted(n_files, 'file')} of the zip as one table, each sample named after its "
        f"file or folder: {listing((path for path in paths if path not in left_out), 3)}."
    )
    reading.revised()
    for note in model.notes:
        if not re.search("named after|has this name", note):
            (reading.warn if note in model.warnings else reading.note)(note)
    reading.structure.questions |= model.structure.questions
    for path, cause in list(left_out.items())[:1]:
        reading.ask(f"Left out {listing(left_out)} of the zip. Of {path!r}: {cause}", "member")


def _sample_names(paths: list[str]) -> dict[str, str]:
    """The files' own names or, where those are the same, the folders that differ."""
    stems = [stem_of(PurePosixPath(path).name) for path in paths]
    if len(set(stems)) == len(paths):
        return dict(zip(paths, stems, strict=True))
    parts = [
        [*PurePosixPath(path).parts[:-1], stem] for path, stem in zip(paths, stems, strict=True)
    ]
    shared = set(parts[0]).intersection(*parts)
    own = ["_".join(part for part in found if part not in shared) for found in parts]
    return {path: name or stem for path, name, stem in zip(paths, own, stems, strict=True)}


def _in_natural_order(path: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path)
