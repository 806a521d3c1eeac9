"""A visitor's uploads, and the study that they make. It lives in the session, and nowhere else.

Nothing here touches the current study, so an upload that fails cannot harm it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ruvcore.errors import InputError
from ruvcore.io.files import identify
from ruvcore.io.genelists import read_gene_list
from ruvcore.io.joining import Join
from ruvcore.io.parsed import JoinedSamples, Question, Source
from ruvcore.io.samples.offers import Offer, accepted, with_changes
from ruvcore.preprocessing.control_genes import ControlMatch
from ruvcore.preprocessing.housekeeping import Housekeeping, find_housekeeping
from ruvcore.saving import assembly
from ruvcore.study import Study
from ruvcore.study.roles import Roles, with_proposed_roles
from ruvcore.ui.data.files import Upload


@dataclass
class Draft:
    uploads: list[Upload] = field(default_factory=list)
    #: The last study that the files made, with the visitor's choices.
    study: Study | None = None
    #: Whether ``study`` is that of the files as they are now.
    built: bool = False
    stale: bool = False
    #: What keeps the tables from making a study, and what to check about their merging.
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    joined: JoinedSamples | None = None
    found: ControlMatch | None = None
    #: Ids of the sheet that would match if the visitor confirmed it.
    match: Offer | None = None
    #: The questions that have been answered by leaving things as they are.
    answered: set[str] = field(default_factory=set)
    proposed: Roles = field(default_factory=Roles)
    housekeeping: Housekeeping = field(default_factory=lambda: Housekeeping(()))
    #: The study as the files gave it, to tell the visitor's own choices by.
    _plain: Study | None = None
    _opened: Study | None = None

    def of(self, role: str) -> list[Upload]:
        return [upload for upload in self.uploads if upload.role == role]

    @property
    def ready(self) -> bool:
        return self.built and not any(upload.error for upload in self.uploads)

    def questions(self) -> dict[Question, list[Upload]]:
        """The readers' open questions. Files of one kind tend to raise the same."""
        asked: dict[Question, list[Upload]] = {}
        for upload in self.uploads:
            for question in upload.structure.questions if upload.result else ():
                if question.text not in self.answered and question.option not in upload.options:
                    asked.setdefault(question, []).append(upload)
        return asked

    def add(self, role: str, files: Sequence[tuple[str, bytes]]) -> None:
        """A table replaces one of its name; under a new name, it ends a study that was opened."""
        before = {upload.name: upload for upload in self.of(role)}
        names = {name for name, _ in files}
        if (
            role == "expression"
            and any(u.opened for u in before.values())
            and not names & set(before)
        ):
            self.uploads = [upload for upload in self.uploads if not upload.opened]
            self._start_afresh()
        replaced = [u for u in self.of(role) if role != "expression" or u.name in names or u.error]
        self.uploads = [upload for upload in self.uploads if upload not in replaced]
        for name, data in files:
            old = before.get(name, Upload(role, name, data))
            new = Upload(role, name, data, dict(old.options), structure=old.structure)
            self.uploads.append(new)
        self.stale = True

    def remove(self, upload: Upload) -> None:
        self.uploads = [other for other in self.uploads if other is not upload]
        if upload.role == "controls" and self.study is not None and self.found is not None:
            self.study = self.study.replace(controls=())
        if not self.of("expression"):
            self._start_afresh()
        self.stale = True

    def _start_afresh(self) -> None:
        self.study = self._plain = self._opened = None
        self.answered = set()

    def set_options(self, upload: Upload, options: dict[str, Any]) -> None:
        upload.options = {name: value for name, value in options.items() if value is not None}
        upload.result, self.stale = None, True

    def change(self, **changes: Any) -> None:
        assert self.study is not None
        self.study = self.study.replace(**changes)

    def accept(self, offer: Offer) -> None:
        """Make an offered change, and record it with the sheet's file if that has the column."""
        if not offer.of_ids:
            assert self.study is not None
            self.change(sheet=with_changes(self.study.sheet, offer))
        if offer.of_ids or (self.joined and offer.column in self.joined.samples):
            (upload,) = self.of("samples")
            changes = accepted([offer], upload.options.get("replace"))
            self.set_options(upload, upload.options | {"replace": changes})

    def opened_as(self, study: Study) -> None:
        self.study = self._opened = study
        for upload in self.uploads:
            upload.opened = True

    def began(self, study: Study) -> bool:
        """Whether a study is the one that was opened from these files."""
        return self._opened is not None and study.raw is self._opened.raw

    def follow(self, current: Study) -> None:
        """Take over what has been done, on any page, to the study that was opened from here."""
        if self.began(current) and current is not self._opened:
            self.stale |= self.study is not self._opened
            self.study = self._opened = current

    def build(self) -> None:
        """Read what is new, and put the files together."""
        for upload in self.uploads:
            upload.read()
        self.built, self.error, self.warnings, self.joined, self.found = False, "", [], None, None
        self.match = None
        tables = [upload.result for upload in self.of("expression")]
        if tables and all(table is not None for table in tables):
            try:
                plain, self.warnings = assembly.study_of_tables(tables)
                plain = self._with_controls(self._with_sheet(plain))
                plain, self.proposed = with_proposed_roles(plain)
                self.housekeeping = find_housekeeping(plain.genes)
                self.study, self._plain, self.built = self._with_choices(plain), plain, True
            except InputError as error:
                self.error = str(error)
        self.stale = False

    def _with_sheet(self, study: Study) -> Study:
        for upload in self.of("samples"):
            if upload.result is not None:
                try:
                    join = Join(study.raw.index, upload.result)
                    self.match = join.match
                    self.joined = join.result()
                    study = assembly.with_joined(study, upload.result, self.joined)
                except InputError as error:
                    upload.error = str(error)
        return study

    def _with_controls(self, study: Study) -> Study:
        for upload in self.of("controls"):
            try:
                study, self.found = with_control_list(study, upload.name, upload.data)
            except InputError as error:
                upload.error = str(error)
        return study

    def _with_choices(self, study: Study) -> Study:
        earlier, plain = self.study, self._plain
        if earlier is None or plain is None:
            return study
        typed = earlier.sheet[[name for name in earlier.sheet if name not in plain.sheet]]
        if typed.index.isin(study.raw.index).any():
            study = assembly.with_columns(
                study, typed.drop(columns=study.sheet.columns, errors="ignore")
            )
        if _sheets_read(study) == _sheets_read(plain):
            study = _with_edits(study, earlier.sheet, plain.sheet)
        if earlier.title != plain.title:
            study = study.replace(title=earlier.title)
        if study.sources.get("controls") == plain.sources.get("controls") and (
            earlier.setup.controls != plain.setup.controls
        ):
            study = study.replace(controls=())  # the list has been changed by hand since
        return assembly.with_work_of(study, earlier, plain.setup)


def _sheets_read(study: Study) -> list[Source]:
    """The sheet's file and its layout. Replacing some of its cells makes it no other sheet."""
    return [
        replace(source, options=source.options | {"replace": None})
        for source in study.sources.get("samples", ())
    ]


def _with_edits(study: Study, edited: pd.DataFrame, plain: pd.DataFrame) -> Study:
    """The study with the cells in which ``edited`` differs from the sheet that the files gave."""
    sheet = study.sheet.copy()
    rows = plain.index.intersection(sheet.index)
    for name in plain.columns.intersection(sheet.columns).intersection(edited.columns):
        old, new = plain.loc[rows, name], edited.loc[rows, name]
        if len(changed := rows[(old != new) & (old.notna() | new.notna())]):
            sheet[name] = sheet[name].astype(object).mask(sheet.index.isin(changed), new)
    return study.replace(sheet=sheet)


def with_control_list(study: Study, name: str, data: bytes) -> tuple[Study, ControlMatch]:
    found = assembly.find_controls(study, read_gene_list(data, name=name, known=study.raw.columns))
    sources = study.sources | {"controls": (identify(data, name=name),)}
    return study.replace(controls=found.matched, sources=sources), found
