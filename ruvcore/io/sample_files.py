"""Reading a zip with a file for each sample, such as Salmon's folders, as one matrix."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import PurePosixPath

from ruvcore.errors import InputError, counted, listing
from ruvcore.io.files import Content, extract, stem_of
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.matrix import add_part, stack_samples


def read_sample_files(
    members: dict[str, Content], reading: Reading, read: Callable[[Content, Reading], RawMatrix]
) -> RawMatrix | None:
    """Read each file with ``read``, and stack them. Return None if the zip is not of this kind."""

    def read_member(path: str) -> tuple[RawMatrix | None, Reading]:
        """Return the file's matrix, or None if it has many samples. A PlexSet lane has eight."""
        own = Reading(reading.options, in_zip=True)
        part = read(extract(members[path]), own)
        is_part = len(part.columns) == 1 or "PlexSet" in part.column_annotation
        return part if part.genes_in_rows and is_part else None, own

    size = {path: member.size for path, member in members.items()}
    if not (paths := _find_sample_files(size, read_member)):
        return None
    # The largest file is the model for the others, and its notes stand for theirs.
    largest, names = max(paths, key=size.__getitem__), _sample_names(paths)
    first, model = read_member(largest)
    assert first is not None
    parts: list[RawMatrix] = []
    left_out = {}
    for path in paths:
        try:
            part, own = read_member(path)
            if part is None or own.structure.measure != model.structure.measure:
                raise InputError("It is not laid out like the others.")
            if part.rows != first.rows and 2 * len({*first.rows} & {*part.rows}) <= len(part.rows):
                raise InputError("It has other genes than the rest.")
        except InputError as error:
            left_out[path] = error
            continue
        ends = [name.removeprefix(own.stem) for name in part.columns]
        part.columns = [names[path] + end for end in ends] if len(ends) > 1 else [names[path]]
        if part.rows == first.rows:
            part.row_annotation = first.row_annotation
        add_part(parts, part)
    if len(parts) < 2:
        return None
    reading.scale, reading.zero_is_missing = model.scale, model.zero_is_missing
    reading.structure = model.structure
    reading.structure.revisions, reading.structure.members = [], list(members)
    reading.note(
        f"Read {counted(len(parts), 'file')} of the zip as one table, each sample named after its "
        f"file or folder: {listing((path for path in paths if path not in left_out), 3)}.",
        revised=True,
    )
    reading.include(model)
    if left_out:
        path, cause = next(iter(left_out.items()))
        reading.ask(f"Left out {listing(left_out)} of the zip. Of {path!r}: {cause}", "member")
    return stack_samples(parts)


def _find_sample_files(
    size: dict[str, int], read_member: Callable[[str], tuple[RawMatrix | None, Reading]]
) -> list[str]:
    """Return the paths of the one-sample files, by trying the largest file of each kind."""
    kinds, found = _group_by_kind(size)[:8], list[str]()
    # Without two files of a like size it is a matrix with some extras, and is read only once.
    sizes = (sorted(size[path] for path in paths) for paths in kinds if len(paths) > 1)
    if not any(10 * ordered[-2] > ordered[-1] for ordered in sizes):
        return []
    for paths in kinds:
        largest = max(paths, key=size.__getitem__)
        try:
            part, trial = read_member(largest)
        except InputError:
            continue
        in_one_folder = sum(path.endswith(f"/{PurePosixPath(largest).name}") for path in paths) < 2
        if part is None and in_one_folder and size[largest] == max(size.values()):
            return []  # the zip's largest file is a whole matrix
        if part and len(paths) > 1 and trial.structure.id_column is not None:
            if trial.scale or trial.structure.measure:  # these files say what they hold
                return paths
            found = found or paths
    return found


def _group_by_kind(size: dict[str, int]) -> list[list[str]]:
    """Group the files that share a name, or else an ending. The largest files' group is first."""
    names = Counter(PurePosixPath(path).name for path in size)
    kinds: dict[str, list[str]] = {}
    for path in sorted(size, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(12), path)):
        name = PurePosixPath(path).name
        ending = re.search(r"(\.(genes|isoforms))?(\.[^.]+)?(\.gz)?$|$", name.lower())
        # The quantifiers leave logs, alignments and pictures beside their tables.
        other = re.search(
            r"(?i)\.(json|log|out|h5|bam|bai|bin|html|pdf|png|md|gtf|rlf|summary)$", name
        )
        if ending and not other:
            kinds.setdefault(name if names[name] > 1 else ending[0], []).append(path)
    return sorted(kinds.values(), key=lambda paths: -max(size[path] for path in paths))


def _sample_names(paths: list[str]) -> dict[str, str]:
    """Name each sample after its file or, if the files' names repeat, the folders that differ."""
    stems = {path: stem_of(PurePosixPath(path).name) for path in paths}
    if len(set(stems.values())) == len(paths):
        return stems
    parts = {path: [*PurePosixPath(path).parts[:-1], stem] for path, stem in stems.items()}
    shared = set(parts[paths[0]]).intersection(*parts.values())
    return {p: "_".join(part for part in parts[p] if part not in shared) or stems[p] for p in paths}
