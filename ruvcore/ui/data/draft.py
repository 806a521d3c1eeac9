"""A visitor's uploaded files, and the study that they make. Both live only in the session.

Nothing here touches the current study, so an upload that fails cannot harm it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ruvcore.errors import InputError
from ruvcore.io.expression import read_expression
from ruvcore.io.files import identify
from ruvcore.io.genelists import read_gene_list
from ruvcore.io.joining import Join
from ruvcore.io.matching import Offer, accept_offers, apply_offer
from ruvcore.io.parsed import FileStructure, JoinedSamples, Source
from ruvcore.io.sheets import read_sample_sheet
from ruvcore.preprocessing.control_genes import ControlMatch
from ruvcore.preprocessing.housekeeping import Housekeeping, find_housekeeping
from ruvcore.saving import assembly
from ruvcore.study import Study
from ruvcore.study.preparing import with_controls
from ruvcore.study.roles import Roles, with_proposed_roles

_READERS: dict[str, Callable[..., Any]] = {
    "expression": read_expression,
    "samples": read_sample_sheet,
}


@dataclass(eq=False)
class Upload:
    """One uploaded file. Its bytes are kept, so that it can be read again with other options."""

    #: "expression", "samples" or "controls".
    role: str
    name: str
    data: bytes
    options: dict[str, Any] = field(default_factory=dict)
    #: The ExpressionFile or SampleSheet, once the file has been read.
    result: Any = None
    structure: FileStructure = field(default_factory=FileStructure)
    #: Why the file could not be read, or does not fit the other files.
    error: str = ""
    #: Whether the file is part of a study that has been opened.
    opened: bool = False
    #: For a sample sheet, the ids that would match if the visitor confirmed it.
    match: Offer | None = None
    #: For a sample sheet, its own join to the tables.
    joined: JoinedSamples | None = None

    def read(self) -> None:
        """Read the file with its options, unless that has been done."""
        self.error, self.match, self.joined = "", None, None
        if self.result is None and self.role in _READERS:
            columns = self.structure.columns
            try:
                self.result = _READERS[self.role](self.data, name=self.name, **self.options)
                self.structure = self.result._structure  # noqa: SLF001
            except InputError as error:
                self.error, self.structure = (
                    str(error),
                    getattr(error, "structure", FileStructure()),
                )
            # If an edit has added samples, a choice among the old columns must not leave them out.
            changed = self.structure.columns and columns and self.structure.columns != columns
            if changed and self.options.pop("value_columns", None) is not None:
                self.result = None
                self.read()


@dataclass
class Draft:
    """The files on the Data page, and the study that they would open as."""

    uploads: list[Upload] = field(default_factory=list)
    #: The last study that the files made, with the visitor's choices.
    study: Study | None = None
    #: Whether ``study`` comes from the files as they are now.
    built: bool = False
    #: Whether a file or an option has changed since the last ``build``.
    stale: bool = False
    #: Why the tables do not make a study, and what to check about their merging.
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    #: How the sample sheets, taken together, and the control list fit the tables.
    joined: JoinedSamples | None = None
    found: ControlMatch | None = None
    #: The questions that the visitor has answered by leaving things as they are.
    answered: set[str] = field(default_factory=set)
    proposed: Roles = field(default_factory=Roles)
    housekeeping: Housekeeping = field(default_factory=lambda: Housekeeping(()))
    #: The study as the files gave it. Wherever ``study`` differs, the visitor has made a choice.
    _unedited: Study | None = None
    _opened: Study | None = None

    def of(self, role: str) -> list[Upload]:
        """Return the uploads that have a role."""
        return [upload for upload in self.uploads if upload.role == role]

    @property
    def ready(self) -> bool:
        """Whether every file has been used, and the study can be opened."""
        return self.built and not any(upload.error for upload in self.uploads)

    @property
    def match(self) -> Offer | None:
        """The first offer to match a sheet's ids that the visitor has not answered."""
        offers = (upload.match for upload in self.uploads if upload.match)
        return next((offer for offer in offers if offer.finding not in self.answered), None)

    def questions(self) -> dict[tuple[str, str], list[Upload]]:
        """Return each open question, as its text and option, with the files that raised it."""
        asked: dict[tuple[str, str], list[Upload]] = {}
        for upload in self.uploads:
            for text, option in upload.structure.questions.items():
                if upload.result and text not in self.answered and option not in upload.options:
                    asked.setdefault((text, option), []).append(upload)
        return asked

    def add(self, role: str, files: Sequence[tuple[str, bytes]]) -> None:
        """Add files, each given as its name and bytes.

        A file replaces one of the same name, and any that failed. A control list replaces the
        last, and so does a sheet if there is just one table. Once a study has been opened, a table
        under a new name starts another study.
        """
        before, names = {upload.name: upload for upload in self.of(role)}, dict(files).keys()
        was_opened = any(upload.opened for upload in before.values())
        if role == "expression" and was_opened and names.isdisjoint(before):
            self.uploads = [upload for upload in self.uploads if not upload.opened]
            self._start_afresh()
        single = role == "controls" or (role == "samples" and len(self.of("expression")) == 1)
        for name, data in files:
            old = before.get(name, Upload(role, name, data))
            new = Upload(role, name, data, dict(old.options), structure=old.structure)
            # A corrected file keeps its place, because order can tell which sheet is whose.
            self.uploads.insert([*self.uploads, old].index(old), new)
        replaced = [u for u in before.values() if single or u.name in names or u.error]
        self.uploads = [upload for upload in self.uploads if upload not in replaced]
        self.stale = True

    def remove(self, upload: Upload) -> None:
        """Remove a file, and what came of it."""
        self.uploads = [other for other in self.uploads if other is not upload]
        if upload.role == "controls" and self.study is not None and self.found is not None:
            self.study = self.study.replace(controls=())
        if not self.of("expression"):
            self._start_afresh()
        self.stale = True

    def set_options(self, upload: Upload, options: dict[str, Any]) -> None:
        """Replace the options that a file is read with."""
        upload.options = {name: value for name, value in options.items() if value is not None}
        upload.result, self.stale = None, True

    def change(self, **changes: Any) -> None:
        """Change the study, as ``Study.replace`` does."""
        assert self.study is not None
        self.study = self.study.replace(**changes)

    def accept(self, offer: Offer) -> None:
        """Make an offered change, and record it with each sheet that it applies to."""
        if self.study is not None and not offer.of_ids:
            self.change(sheet=apply_offer(self.study.sheet, offer))
        for upload in self.of("samples"):
            has_column = upload.joined and offer.column in upload.joined.samples
            if offer == upload.match or (has_column and not offer.of_ids):
                changes = accept_offers([offer], upload.options.get("replace"))
                self.set_options(upload, upload.options | {"replace": changes})

    def opened_as(self, study: Study) -> None:
        """Record that these files have been opened as ``study``."""
        self.study = self._opened = study
        for upload in self.uploads:
            upload.opened = True

    def began(self, study: Study) -> bool:
        """Return True if a study is the one that was opened from these files."""
        return self._opened is not None and study.raw is self._opened.raw

    def follow(self, current: Study) -> None:
        """Take over what has been done, on any page, to the study that was opened from here."""
        if self.began(current) and current is not self._opened:
            self.stale |= self.study is not self._opened
            self.study = self._opened = current

    def build(self) -> None:
        """Read the files that are new or changed, and put all of them together."""
        for upload in self.uploads:
            upload.read()
        self.built, self.error, self.warnings, self.joined, self.found = False, "", [], None, None
        tables = [upload.result for upload in self.of("expression")]
        if tables and all(table is not None for table in tables):
            try:
                study, self.warnings = assembly.study_of_tables(tables)
                study, self.proposed = with_proposed_roles(self._add_other_files(study))
                self.housekeeping = find_housekeeping(study.genes)
                self.study, self._unedited, self.built = self._restore_choices(study), study, True
            except InputError as error:
                self.error = str(error)
        self.stale = False

    def _start_afresh(self) -> None:
        self.study = self._unedited = self._opened = None
        self.answered = set()

    def _add_other_files(self, study: Study) -> Study:
        """Add the control list and the sample sheets. A file that does not fit gets an error."""
        for upload in self.uploads:
            try:
                if upload.role == "controls":
                    listed, self.found = with_control_list(study, upload.name, upload.data)
                    # In a new study, the proposed preparation follows the controls.
                    study = with_controls(study, listed.setup.controls).replace(
                        sources=listed.sources
                    )
                elif upload.role == "samples" and upload.result is not None:
                    join = Join(study.raw.index, upload.result)
                    upload.match = join.match
                    upload.joined = join.result()
            except InputError as error:
                upload.error = f"{upload.name}: {str(error).removeprefix(f'{upload.name}: ')}"
        if sheets := [upload.result for upload in self.uploads if upload.joined]:
            study, self.joined = assembly.with_sheets(study, sheets)
        return study

    def _restore_choices(self, study: Study) -> Study:
        """Give a newly built study the columns, cells, name and roles that the visitor had set."""
        earlier, unedited = self.study, self._unedited
        if earlier is None or unedited is None:
            return study
        typed = earlier.sheet.drop(columns=[*unedited.sheet, *study.sheet], errors="ignore")
        if typed.index.isin(study.raw.index).any():
            study = assembly.with_columns(study, typed)
        if _sheet_files(study) == _sheet_files(unedited):
            study = _restore_cells(study, earlier.sheet, unedited.sheet)
        if earlier.title != unedited.title:
            study = study.replace(title=earlier.title)
        same_list = study.sources.get("controls") == unedited.sources.get("controls")
        if same_list and earlier.setup.controls != unedited.setup.controls:
            study = study.replace(controls=())  # the visitor has edited the list since
        return assembly.with_work_of(study, earlier, unedited.setup)


def _sheet_files(study: Study) -> list[Source]:
    """Return the sheets' files and options. A sheet with some cells replaced counts as the same."""
    return [
        replace(source, options=source.options | {"replace": None})
        for source in study.sources.get("samples", ())
    ]


def _restore_cells(study: Study, edited: pd.DataFrame, unedited: pd.DataFrame) -> Study:
    """Copy the cells in which ``edited`` differs from ``unedited`` into the study's sheet."""
    sheet = study.sheet.copy()
    rows = unedited.index.intersection(sheet.index)
    for name in unedited.columns.intersection(sheet.columns).intersection(edited.columns):
        old, new = unedited.loc[rows, name], edited.loc[rows, name]
        if len(changed := rows[(old != new) & (old.notna() | new.notna())]):
            sheet[name] = sheet[name].astype(object).mask(sheet.index.isin(changed), new)
    return study.replace(sheet=sheet)


def with_control_list(study: Study, name: str, data: bytes) -> tuple[Study, ControlMatch]:
    """Read a list of control genes, and make them the study's controls."""
    found = assembly.find_controls(study, read_gene_list(data, name=name, known=study.raw.columns))
    sources = study.sources | {"controls": (identify(data, name=name),)}
    return study.replace(controls=found.matched, sources=sources), found
