"""What the user has said about a study's genes, samples and columns."""

from dataclasses import dataclass, field
from itertools import chain

from ruvcore.core import names
from ruvcore.errors import InputError, listing
from ruvcore.preprocessing.preparation import Preparation
from ruvcore.supervised.settings import GeneTest

#: The fields of ``Setup`` that hold a list of sample-sheet columns.
COLUMN_LISTS = ("batch", "keep", "covariates", "groups", "measurements")


@dataclass(frozen=True, kw_only=True, repr=False)
class Setup:
    """The description of a study: how it is prepared, and the role of each column.

    The correction, the verdict, the gene test and the exported scripts all read this one
    description.

    Attributes
    ----------
    preparation : Preparation
        The steps before any correction.
    controls : tuple of str
        The ids of the negative control genes. Those that the data lack are passed over.
    label : str or None
        The sample-sheet column of known classes. It is used only to score a correction, unless it
        is also in ``keep``.
    batch : tuple of str
        The columns of unwanted groups, such as the run or the lab.
    replicates : tuple of tuple of str
        The groupings of technical replicates. Each grouping is one or more columns, and samples
        that agree on all of them are the same material, measured again.
    pairs : tuple of tuple of str
        Further replicates, as pairs of sample ids. A pair that is given twice counts once.
    excluded : tuple of str
        The ids of the samples that are left out.
    keep : tuple of str
        The columns of known biology. A recipe with ``use_keep`` puts them in its model.
    covariates : tuple of str
        The columns of unwanted measurements, such as RNA integrity or run order. Every correction
        removes them, and the gene test allows for them.
    subject : str or None
        The column that names the patient or animal that each sample came from. The gene test
        allows for it. Corrections leave the differences between subjects in the data.
    groups, measurements : tuple of str
        Columns of numbers that you declare to be groups, or to be measurements. For other columns
        of numbers it is guessed: up to ten whole numbers that repeat are groups.
    controls_from : str
        How the control genes were chosen, in words that follow "the control genes were". The
        methods paragraph quotes it.
    gene_test : GeneTest or None
        The comparison that the genes are tested for.

    Examples
    --------
    >>> Setup(batch="run", keep="condition", covariates="RIN", subject="patient")
    Setup(batch=('run',), keep=('condition',), covariates=('RIN',), subject='patient')
    """

    preparation: Preparation = field(default_factory=Preparation)
    controls: tuple[str, ...] = ()
    label: str | None = None
    batch: tuple[str, ...] = ()
    replicates: tuple[tuple[str, ...], ...] = ()
    pairs: tuple[tuple[str, ...], ...] = ()
    excluded: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    subject: str | None = None
    groups: tuple[str, ...] = ()
    measurements: tuple[str, ...] = ()
    controls_from: str = ""
    gene_test: GeneTest | None = None

    def __post_init__(self) -> None:
        for name in ("label", "subject"):
            if not isinstance(given := getattr(self, name), str | None):
                raise InputError(f"{name} must be the name of one column; got {given!r:.80}.")
        for name in ("controls", "excluded", *COLUMN_LISTS):
            vars(self)[name] = tuple(dict.fromkeys(names(name, getattr(self, name))))
        for name in ("replicates", "pairs"):
            given = getattr(self, name)
            items = given if isinstance(given, list | tuple) else [given]
            vars(self)[name] = tuple(filter(None, (names(name, item) for item in items)))
        for pair in self.pairs:
            if len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(f"The pair ({listing(pair)}) must name two different samples.")
        if both := [name for name in self.groups if name in self.measurements]:
            raise InputError(
                f"{listing(both)} is declared both as groups and as a measurement. Choose one."
            )
        if not isinstance(self.gene_test, GeneTest | None):
            raise InputError(f"gene_test must be a GeneTest; got {self.gene_test!r:.80}.")

    def __repr__(self) -> str:
        default = Setup()
        shown = [
            f"{name}=<{len(value):,} ids>" if name == "controls" else f"{name}={value!r}"
            for name, value in vars(self).items()
            if value != getattr(default, name)
        ]
        return f"Setup({', '.join(shown)})"


def named_columns(setup: Setup) -> list[str]:
    """Return every sample-sheet column that has a role."""
    listed = chain(setup.batch, setup.keep, setup.covariates, *setup.replicates)
    return [name for name in (setup.label, *listed, setup.subject) if name is not None]
