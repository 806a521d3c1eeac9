"""A study: the tables as they were read, and what the user has said about them."""

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Design, Floats, Matrix, Replicates, as_columns, group_codes
from ruvcore.core.replicates import groups_of
from ruvcore.errors import InputError, counted, listing, warn_of
from ruvcore.io.parsed import Source, known_scale
from ruvcore.preprocessing.preparation import Prepared, prepare
from ruvcore.preprocessing.proposal import propose_preparation
from ruvcore.simulation.model import Simulation
from ruvcore.study.setup import Setup, named_columns


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Expression data, with their sample sheet and the user's description of them.

    A study is never changed: :meth:`replace` makes a changed copy. You rarely need to build one,
    because :func:`correct` does so and returns it as ``result.study``. Its ``data``, ``controls``,
    ``replicates``, ``batch``, ``keep`` and ``label`` can be passed straight to the estimators.

    Attributes
    ----------
    raw : DataFrame
        Samples × genes as they were read, with text ids.
    sheet, genes : DataFrame
        The annotation of the samples and of the genes, indexed by id.
    setup : Setup
        The preparation, the control genes and the role of each column.
    recipe : Recipe
        The correction that the study opens with.
    title, description, credit : str
        The text that heads the pages and the report.
    simulated : bool
        Whether the data are simulated, which every figure and report then says.
    sources : dict
        The files that it was read from, under "expression", "samples" and "controls".
    notes : tuple of str
        What was guessed or passed over in reading it.
    pins : tuple of Recipe
        Other corrections that are saved with it, as pinned on the Compare page.

    Examples
    --------
    >>> table = pd.DataFrame({"ACTB": [7.0, 9.0, 7.5, 9.5]}, index=["a", "b", "c", "d"])
    >>> sheet = pd.DataFrame({"run": [1, 2, 1, 2]}, index=table.index)
    >>> study = Study(table, sheet=sheet, setup=Setup(batch="run"))
    >>> study.correct(Recipe(method="batch"))["ACTB"].round(2).tolist()
    [8.0, 8.0, 8.5, 8.5]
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
        """Make a study of simulated data.

        Parameters
        ----------
        simulation : Simulation
            What :func:`simulate` or :func:`simulate_design` returned.

        Returns
        -------
        Study
            With the simulation's controls, label, batches and replicates.

        Examples
        --------
        >>> from ruvcore import simulate
        >>> Study.from_simulation(simulate(n_samples=12, n_genes=200)).simulated
        True
        """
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
        """Return a changed copy. It reuses whatever has been computed and still holds.

        Parameters
        ----------
        **changes
            New values for attributes of the study, or for fields of its ``setup``.

        Returns
        -------
        Study

        Examples
        --------
        >>> from ruvcore import load_demo
        >>> load_demo("bladder").replace(keep="tissue").setup.keep
        ('tissue',)
        """
        of_setup = {n: changes.pop(n) for n in list(changes) if n in Setup.__dataclass_fields__}
        if "controls" in of_setup:
            of_setup.setdefault("controls_from", "")
        changes["setup"] = dataclasses.replace(changes.get("setup", self.setup), **of_setup)
        new = dataclasses.replace(self, **changes)
        shared = []
        if self._prepares_as(new):
            shared = ["_prepared", "_matrix"]
        same_roles = dataclasses.replace(new.setup, gene_test=self.setup.gene_test) == self.setup
        if same_roles and set(changes) <= {"setup", "recipe", "pins"}:
            shared.append("_analysis")
        vars(new).update({name: vars(self)[name] for name in shared if name in vars(self)})
        return new

    @property
    def data(self) -> pd.DataFrame:
        """The prepared samples × genes matrix, without the excluded samples.

        It is on a log scale and always complete. If the preparation keeps missing values, they are
        imputed here, and are missing again in the result of :meth:`correct`.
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
        """Return the corrected table. :func:`ruvcore.correct` gives the verdict and plots too.

        Parameters
        ----------
        recipe : Recipe, optional
            The correction. By default it is the study's own.
        as_counts : bool
            Undo the transform and round, as RUVSeq does. That is for plots and for tools that
            insist on counts. To test genes, use the raw counts with W in the model.

        Returns
        -------
        DataFrame
            Samples × genes. It is on the log scale, except that values which had the logit
            transform come back within 0 to 1.

        Warns
        -----
        RuvWarning
            If the study names biology to keep and the recipe does not keep it, or if the fit is not
            quite what was asked for.

        Examples
        --------
        >>> from ruvcore import load_demo
        >>> load_demo().correct(Recipe(method="naive", k=1)).shape
        (128, 12625)
        """
        recipe = recipe or self.recipe
        analysis = self._analysis
        fit = analysis.fit(recipe)
        warn_of(fit.notes)
        if unkept := analysis.unused_roles(recipe).get("keep"):
            warn_of([unkept])
        values = analysis.observed(recipe, fit)[0]
        if not as_counts:
            return as_table(self, values)
        if not self._prepared.is_counts and self._prepared.scaling is not None:
            warn_of([f"The values are {self._prepared.scale_words}, not counts, but were rounded."])
        return pd.DataFrame(self._prepared.as_counts(values), self.data.index, self.data.columns)

    def _prepares_as(self, other: "Study") -> bool:
        """Return whether another study has the same prepared values."""
        own, others = self.setup, other.setup
        return (
            self.raw is other.raw
            and self.sources.get("expression") == other.sources.get("expression")
            and (own.preparation, own.excluded) == (others.preparation, others.excluded)
            and (own.controls == others.controls or not own.preparation.by_controls)
        )

    @cached_property
    def _prepared(self) -> Prepared:
        excluded = list(self.setup.excluded)
        raw = self.raw.drop(excluded) if excluded else self.raw
        scale = known_scale(self.sources.get("expression", ()))
        steps, controls = self.setup.preparation, self.setup.controls
        return prepare(raw, steps, controls, scale=scale, file_names=file_names(self))

    @cached_property
    def _matrix(self) -> Matrix:
        matrix = Matrix.of(self._prepared.data)
        matrix.missing = self._prepared.missing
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
        depth = None
        if setup.preparation.depth_from is not None:
            depth = np.log2(self.raw.sum(axis=1)[samples.index].to_numpy())
        return Analysis(
            matrix, controls, design, samples, label=setup.label, genes=self.genes, depth=depth
        )


def analysis_of(study: Study) -> Analysis:
    """Return the study's matrix and design, with the fits and views that it has kept."""
    return study._analysis


def prepared_of(study: Study) -> Prepared:
    """Return the study's prepared values, with what is needed to undo the preparation."""
    return study._prepared


def file_names(study: Study) -> list[str]:
    """Return the names of the study's expression files, and of the measures read from them."""
    sources = study.sources.get("expression", ())
    return [name for source in sources for name in (source.name, source.measure) if name]


def as_table(study: Study, values: Floats) -> pd.DataFrame:
    """Label corrected values for the user. Proportions go back to their range of 0 to 1."""
    if study.setup.preparation.transform == "logit":
        values = study._prepared.on_input_scale(values)
    return pd.DataFrame(values, study.data.index, study.data.columns, copy=False)
