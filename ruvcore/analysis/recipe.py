"""The one value that describes a correction and how it is looked at."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ruvcore.core import names, non_negative, one_of, whole
from ruvcore.core.replicates import CONTRASTS
from ruvcore.core.validation import flag
from ruvcore.errors import InputError, counted, listing
from ruvcore.methods.registry import METHODS
from ruvcore.methods.rules import PAPER_UPDATE_EVERY
from ruvcore.methods.signals import SIGNALS

_ITERATION = ("n_iter", "signal", "p", "l1", "update_every")
_TICKS = {
    "mean_only": "means only",
    "shift_constant": "shifting genes that are constant in a batch",
    "use_keep": "keeping the biology",
}
#: The settings that change how a correction is looked at, and not the correction itself.
VIEW_SETTINGS = ("n_genes", "n_clusters", "n_init", "seed")


@dataclass(frozen=True, kw_only=True, repr=False)
class Recipe:
    """The settings of one correction, and of the PCA and clusters that show it.

    A setting that the method does not use has no effect.

    Attributes
    ----------
    method : str
        ``"none"``, ``"naive"`` (naive RUV-2), ``"random"`` (random α), ``"replicate"`` (RUV-III),
        ``"random_replicate"``, ``"combined"``, ``"pseudo_replicate"`` (RUV-III-PRPS), ``"batch"``
        (batch centring), ``"ratio"``, ``"known"`` (limma's removeBatchEffect) or ``"combat"``.
    k : int or None
        The number of unwanted factors. None is the method's default.
    nu : float or None
        The ridge penalty ν, as a share of the largest eigenvalue of WᵀW. A larger one removes less.
    contrasts : str
        How replicates are compared: ``"helmert"``, ``"pairwise"`` or ``"mean"``.
    reference, mean_only, shift_constant
        The options of :class:`ComBat`.
    all_controls : bool
        Use every gene as a control, in place of the study's controls.
    use_keep : bool
        Keep the biology that ``Setup.keep`` names, in the method and in ``center_by``.
        ``"pseudo_replicate"`` always keeps it.
    center_by : tuple of str
        The sample-sheet columns to centre by before the method runs.
    covariates : tuple of str
        Further numeric columns for ``"known"`` and ``"pseudo_replicate"``. Prefer
        ``Setup.covariates``, which every method and the gene test use.
    n_iter, signal, p, l1, update_every
        The options of :class:`IterativeRUV`. With 0 iterations the method is not iterated.
    n_genes : int or None
        How many of the most variable corrected genes the PCA and k-means see. None is all.
    n_clusters : int or None
        The number of k-means clusters. None is the number of the label's classes, or 2.
    n_init, seed : int
        The number of k-means starts, and their random seed.

    Examples
    --------
    >>> Recipe(method="replicate", k=10).replace(n_iter=20).describe()
    'Replicate-based (RUV-III), k = 10, 20 iterations'
    """

    method: str = "none"
    k: int | None = None
    nu: float | None = None
    contrasts: str = "helmert"
    all_controls: bool = False
    center_by: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    n_iter: int = 0
    signal: str = "sparse"
    p: int | None = None
    l1: float | Literal["auto"] = "auto"
    update_every: int = PAPER_UPDATE_EVERY
    n_genes: int | None = None
    n_clusters: int | None = None
    n_init: int = 200
    seed: int = 0
    use_keep: bool = False
    reference: str | None = None
    mean_only: bool = False
    shift_constant: bool = False

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        one_of("contrasts", self.contrasts, CONTRASTS)
        one_of("signal", self.signal, SIGNALS)
        for name in ("all_controls", "use_keep", "mean_only", "shift_constant"):
            flag(name, getattr(self, name))
        if not isinstance(self.reference, str | None):
            raise InputError(f"reference must be a batch's name; got {self.reference!r:.80}.")
        plain: dict[str, Any] = {n: names(n, getattr(self, n)) for n in ("center_by", "covariates")}
        for name, least in {"n_iter": 0, "update_every": 0, "n_init": 1, "seed": 0}.items():
            plain[name] = whole(name, getattr(self, name), least)
        for name, least in {"k": 0, "p": 1, "n_genes": 1, "n_clusters": 1}.items():
            if getattr(self, name) is not None:
                plain[name] = whole(name, getattr(self, name), least)
        if self.nu is not None:
            plain["nu"] = non_negative("nu", self.nu)
        if self.l1 != "auto":
            plain["l1"] = non_negative('l1, unless "auto",', self.l1)
        vars(self).update(plain)

    def __repr__(self) -> str:
        default = vars(Recipe())
        changed = [
            f"{name}={value!r}" for name, value in vars(self).items() if value != default[name]
        ]
        return f"Recipe({', '.join(changed)})"

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> "Recipe":
        """Make a recipe from settings by name.

        Parameters
        ----------
        settings : mapping
            As :meth:`to_dict` returns them. Those that are left out take their defaults.

        Returns
        -------
        Recipe

        Examples
        --------
        >>> Recipe.from_dict({"method": "naive", "k": 2})
        Recipe(method='naive', k=2)
        """
        known = [field.name for field in dataclasses.fields(cls)]
        if unknown := [name for name in settings if name not in known]:
            raise InputError(f"{listing(unknown)} is not a setting. Use {listing(known, 20)}.")
        return cls(**settings)

    def to_dict(self) -> dict[str, Any]:
        """Return a dict of every setting, with values that JSON can hold.

        Returns
        -------
        dict

        Examples
        --------
        >>> Recipe(center_by="lab").to_dict()["center_by"]
        ['lab']
        """
        return {n: list(v) if isinstance(v, tuple) else v for n, v in vars(self).items()}

    def replace(self, **changes: Any) -> "Recipe":
        """Return a copy in which the settings that are given as keywords are changed.

        Parameters
        ----------
        **changes
            The new value of each setting to change.

        Returns
        -------
        Recipe

        Examples
        --------
        >>> Recipe(method="naive", k=2).replace(k=3)
        Recipe(method='naive', k=3)
        """
        return Recipe.from_dict(vars(self) | changes)

    def used(self) -> dict[str, Any]:
        """Return a dict of the settings that affect the result.

        Returns
        -------
        dict

        Examples
        --------
        >>> "nu" in Recipe(method="naive").used()
        False
        """
        method = METHODS[self.method]
        wanted = {"method", "center_by", *method.defaults, *VIEW_SETTINGS}
        if "controls" in method.needs:
            wanted.add("all_controls")
        if "covariates" in method.needs:
            wanted.add("covariates")
        if self.use_keep and (method.keeps or self.center_by):
            wanted.add("use_keep")
        if method.iterable and self.n_iter:
            wanted.update(_ITERATION if self.signal == "sparse" else set(_ITERATION) - {"l1"})
        return {name: value for name, value in vars(self).items() if name in wanted}

    @property
    def sees_keep(self) -> bool:
        """Whether the correction is told the study's kept biology."""
        return "use_keep" in self.used() or "keep" in METHODS[self.method].needs

    def uncorrected(self) -> "Recipe":
        """Return a recipe for no correction, with the same settings for the PCA and clusters.

        Returns
        -------
        Recipe

        Examples
        --------
        >>> Recipe(method="naive", k=2, n_genes=500).uncorrected()
        Recipe(n_genes=500)
        """
        return Recipe(**{name: getattr(self, name) for name in VIEW_SETTINGS})

    def describe(self) -> str:
        """Return the correction as a line of plain text.

        Returns
        -------
        str

        Examples
        --------
        >>> Recipe(method="naive", k=2).describe()
        'Naive RUV-2, k = 2'
        """
        used, method = self.used(), METHODS[self.method]
        parts = [method.title]
        if "nu" in used and (nu := method.defaults["nu"] if self.nu is None else self.nu):
            parts.append(f"ν = {nu:.2g}")
        if used.get("k") is not None:
            parts.append(f"k = {self.k}")
        if "n_iter" in used:
            parts.append(counted(self.n_iter, "iteration"))
        if used.get("all_controls"):
            parts.append("all genes as controls")
        if used.get("reference") is not None:
            parts.append(f"towards batch {self.reference}")
        parts += [words for name, words in _TICKS.items() if used.get(name)]
        if self.center_by:
            parts.append(f"after centring by {' and '.join(self.center_by)}")
        return ", ".join(parts)
