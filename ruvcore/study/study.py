"""A study: the tables as they were read, and what the user has said about them."""

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Design, Matrix, Replicates, as_columns, group_codes
from ruvcore.core.replicates import groups_of
from ruvcore.errors import InputError, counted, listing, warn_of
from ruvcore.io.parsed import Source
from ruvcore.methods.fit import Fit
from ruvcore.preprocessing.preparation import Prepared, prepare
from ruvcore.preprocessing.scale import propose_preparation
from ruvcore.simulation.model import Simulation
from ruvcore.study.setup import Setup, named_columns


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Expression data with their sample sheet and setup. It is never changed; see ``replace``.

    ``data``, ``controls``, ``replicates``, ``batch``, ``keep`` and ``label`` can be passed
    straight to the estimators and to ``clustering_error``.

    Attributes
    ----------
    raw
        Samples × genes as they were read, with text ids.
    sheet, genes
        Annotation of ``raw``'s samples and genes, indexed by id.
    setup
        The controls, columns and preparation.
    recipe
        The settings that the study opens with.
    sources
        The files that it was read from, under "expression", "samples" and "controls".
    notes
        What was guessed or passed over in reading it.
    pins
        Other settings that are saved with it, as pinned on the Compare page.
    """

    raw: pd.DataFrame
    _: dataclasses.KW_ONLY
    sheet: pd.DataFrame = field(default_factory=pd.DataFrame)
    genes: pd.DataFrame = field(default_factory=pd.DataFrame)
    setup: Setup = field(default_factory=Setup)
    recipe: Recipe = field(default_factory=Recipe)
    title: str = "Untitled study"
    description: str = ""
    credit: str = ""
    simulated: bool = False
    sources: dict[str, tuple[Source, ...]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    pins: tuple[Recipe, ...] = ()

    def __post_init__(self) -> None:
        for kind, ids in (("sample", self.raw.index), ("gene", self.raw.columns)):
            if not ids.is_unique:
                raise InputError(
                    f"The {kind} id {listing(ids[ids.duplicated()].unique())} occurs more than "
                    f"once. Give each {kind} an id of its own."
                )
        setup = self.setup
        sheet = as_columns(self.sheet if self.sheet.shape[1] else None, self.raw.index, "sheet")
        vars(self).update(sheet=sheet, genes=self.genes.reindex(self.raw.columns))
        if unknown := [name for name in named_columns(setup) if name not in sheet]:
            raise InputError(
                f"The sample sheet has no column {listing(unknown)}. "
                + (f"Use one of {listing(sheet, 20)}." if sheet.shape[1] else "Add a sample sheet.")
            )
        ids = pd.Index([*setup.excluded, *(sample for pair in setup.pairs for sample in pair)])
        if len(strangers := ids[~ids.isin(self.raw.index)]):
            raise InputError(
                f"The study has no sample {listing(strangers)}. Correct the pairs or exclusions."
            )
        if (left := len(self.raw) - len(setup.excluded)) < 3:
            raise InputError(
                f"A study needs at least 3 samples, and this one has {counted(left, 'sample')}. "
                "Check the table's orientation, or put excluded samples back."
            )

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {len(self.raw):,} samples × {self.raw.shape[1]:,} genes>"

    @classmethod
    def from_simulation(cls, simulation: Simulation) -> "Study":
        """The study that ``simulate`` or ``simulate_design`` made."""
        setup = Setup(
            preparation=propose_preparation(simulation.data, scale=simulation.scale),
            controls=tuple(simulation.controls),
            label=simulation.label,
            batch=tuple(simulation.batch),
            replicates=tuple(simulation.replicates),
        )
        return cls(
            simulation.data,
            sheet=simulation.samples,
            setup=setup,
            recipe=Recipe.from_dict(simulation.start),
            title=simulation.title,
            description=simulation.description,
            simulated=True,
        )

    def replace(self, **changes: Any) -> "Study":
        """A copy with some attributes, or some fields of ``setup``, changed.

        It shares the prepared matrix and its decompositions where they still hold.
        """
        of_setup = {n: changes.pop(n) for n in list(changes) if n in Setup.__dataclass_fields__}
        if "controls" in of_setup:
            of_setup.setdefault("controls_from", "")
        changes["setup"] = dataclasses.replace(changes.get("setup", self.setup), **of_setup)
        new = dataclasses.replace(self, **changes)
        inputs = ["preparation", "excluded"]
        if self.setup.preparation.by_controls:
            inputs.append("controls")
        if new.raw is self.raw and all(
            getattr(new.setup, name) == getattr(self.setup, name) for name in inputs
        ):
            kept = vars(self)
            vars(new).update(
                {name: kept[name] for name in ("_prepared", "_matrix") if name in kept}
            )
        return new

    @property
    def data(self) -> pd.DataFrame:
        """The prepared samples × genes matrix, without the excluded samples.

        It is always complete. Kept gaps hold stand-ins here, and are missing in ``correct``.
        """
        return self._prepared.data

    @property
    def steps(self) -> tuple[str, ...]:
        """A sentence for each step that led from ``raw`` to ``data``."""
        left_out = len(self.setup.excluded)
        first = (f"Left out {counted(left_out, 'sample')}.",) if left_out else ()
        return first + self._prepared.steps

    @cached_property
    def samples(self) -> pd.DataFrame:
        """The sample sheet's rows for ``data``."""
        return self.sheet.drop(index=list(self.setup.excluded))

    @property
    def controls(self) -> list[str]:
        """The control genes that are in ``data``."""
        return list(self.data.columns[self._analysis.controls])

    @property
    def label(self) -> "pd.Series[Any] | None":
        """The known class of each sample, or None without a label column."""
        return None if self.setup.label is None else self.samples[self.setup.label]

    @property
    def batch(self) -> pd.DataFrame | None:
        """The batch columns, or None without any."""
        return self.samples[list(self.setup.batch)] if self.setup.batch else None

    @property
    def keep(self) -> pd.DataFrame | None:
        """The columns of biology to keep, or None without any."""
        return self.samples[list(self.setup.keep)] if self.setup.keep else None

    @property
    def replicates(self) -> list[tuple[str, ...]]:
        """The groups of replicates, by sample id."""
        return [tuple(self.samples.index[list(group)]) for group in self._replicates.groups]

    def correct(self, recipe: Recipe | None = None, *, as_counts: bool = False) -> pd.DataFrame:
        """``data`` corrected by a recipe, by default the study's own.

        ``as_counts`` undoes the transform and rounds, as RUVSeq does. That is for plots and for
        tools that insist on counts: to test genes, use the raw counts with W in the model.
        """
        recipe = recipe or self.recipe
        fit = self._analysis.fit(recipe)
        warn_of(fit.notes)
        return corrected_table(self, recipe, fit, as_counts=as_counts)

    @cached_property
    def _prepared(self) -> Prepared:
        excluded = list(self.setup.excluded)
        raw = self.raw.drop(excluded) if excluded else self.raw
        return prepare(raw, self.setup.preparation, self.setup.controls)

    @cached_property
    def _matrix(self) -> Matrix:
        matrix = Matrix.of(self._prepared.data)
        matrix.gaps = self._prepared.gaps
        return matrix

    @cached_property
    def _replicates(self) -> Replicates:
        samples, setup = self.samples, self.setup
        groups = [
            group
            for columns in setup.replicates
            for group in groups_of(group_codes(samples[list(columns)]))
        ]
        pairs = [pair for pair in setup.pairs if not set(pair) & set(setup.excluded)]
        from_sheet = Replicates(len(samples), tuple(groups))
        return from_sheet.with_pairs(Replicates.of(pairs, samples.index))

    @cached_property
    def _analysis(self) -> Analysis:
        """This is the one place where the roles in ``setup`` become a design."""
        matrix, samples, setup = self._matrix, self.samples, self.setup
        design = Design.of(
            matrix,
            replicates=self._replicates,
            batch=self.batch,
            covariates=samples[list(setup.covariates)],
            keep=self.keep,
            subject=None if setup.subject is None else samples[setup.subject],
            declared=dict.fromkeys(setup.groups, False) | dict.fromkeys(setup.measurements, True),
        )
        controls = np.flatnonzero(matrix.genes.isin(setup.controls))
        return Analysis(matrix, controls, design, samples, label=setup.label)


def analysis_of(study: Study) -> Analysis:
    """Return the study's matrix and design, with the fits and views that it has kept."""
    return study._analysis


def prepared_of(study: Study) -> Prepared:
    """Return the study's prepared values, with what is needed to undo the preparation."""
    return study._prepared


def corrected_table(study: Study, recipe: Recipe, fit: Fit, *, as_counts: bool) -> pd.DataFrame:
    """Return the table that a recipe's fit gives, as it is handed to the user."""
    values = study._analysis.observed(recipe, fit)[0]
    if as_counts:
        values = study._prepared.as_counts(values)
    return pd.DataFrame(values, study.data.index, study.data.columns, copy=False)
