"""Iterative RUV: estimate the biology Xβ and the unwanted variation Wα in turn.

The state after each iteration is kept in a ``Trajectory``. Asking for fewer iterations then
refits nothing, and asking for more goes on from the last.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ruvcore.core import Floats, Ints, Progress, non_negative, one_of, whole
from ruvcore.core.design import control_positions
from ruvcore.core.linalg import column_squares, leading_svd
from ruvcore.errors import InputError
from ruvcore.methods.factors import Factors, factors_of
from ruvcore.methods.fit import DenseFit, LinearFit, Model
from ruvcore.methods.registry import Solver
from ruvcore.methods.rules import paper_rules
from ruvcore.methods.signals import SIGNALS, first_atoms, fit_signal, select_if_few

_KEPT_BYTES = 128 * 2**20
_L1_TRIALS = 3
_HISTORY = ["objective", "removed_norm", "signal_genes", "W_updated"]


class IteratedFit(DenseFit):
    """A correction after some iterations, with the fitted biology and a row for each iteration."""

    X: Floats
    beta: Floats
    l1: float
    history: pd.DataFrame


def iterate(
    solver: Solver,
    *,
    n_iter: int,
    signal: str = "sparse",
    p: int | None = None,
    l1: float | Literal["auto"] = "auto",
    update_every: int | None = None,
    tol: float | None = 0.0,
    random_state: int = 0,
    progress: Progress | None = None,
) -> IteratedFit:
    """Refine a correction that uses control genes. The settings are those of ``IterativeRUV``."""
    matrix, design = solver.matrix, solver.design
    controls = control_positions(solver.settings["controls"], matrix)
    signal = one_of("signal", signal, SIGNALS)
    if p is None:
        rule = paper_rules(matrix.n_samples, replicates=design.replicates)
        p = max(rule.p, 2 if signal == "kmeans" else 1)
    if whole("p", p, 1) > matrix.n_samples:
        raise InputError(f"p = {p} is above the number of samples, {matrix.n_samples}. Lower it.")
    n_iter, tol = whole("n_iter", n_iter, 0), non_negative("tol", tol or 0)
    every = whole("update_every", update_every or 0, 0)
    seed = whole("random_state", random_state, 0)
    penalty = None if l1 == "auto" else non_negative('l1, unless "auto",', l1)
    if signal != "sparse":
        penalty = 0.0

    def make() -> Trajectory:
        start = solver.fit()
        assert isinstance(start, LinearFit)
        others = np.setdiff1d(np.arange(matrix.n_genes), controls, assume_unique=True)
        free = others if len(others) else controls
        problem = Problem(start, factors_of(start), solver.nu(), free, signal, p, every, seed)
        chosen = choose_l1(problem, progress) if penalty is None else penalty
        return Trajectory(replace(problem, l1=chosen))

    settings = tuple((solver.settings | {"controls": controls.tobytes()}).items())
    roles = design if design.biology else design.replicates
    key = (solver.method.name, settings, roles, signal, p, penalty, every, seed)
    fit = matrix.memo.get(key, make).fit(n_iter, tol, progress)
    if n_iter and design.biology is not None:
        fit.notes += (
            "The kept biology is protected only before the iterations begin. They estimate the "
            "biology for themselves, and may remove some of it.",
        )
    return fit


@dataclass(frozen=True, eq=False)
class Problem:
    """The correction that the iterations start from, and their settings."""

    start: LinearFit
    factors: Factors
    nu: float
    #: The genes on which β may be other than 0.
    free: Ints
    signal: str
    p: int
    #: W is re-estimated after every so many iterations; 0 keeps it fixed.
    update_every: int
    seed: int
    l1: float = 0.0

    def on_free_genes(self, columns: Callable[[Ints], Floats]) -> Floats:
        """Return ``columns(free)``, filled a block at a time so that no second copy is made."""
        values = np.empty((self.start.matrix.n_samples, len(self.free)))
        for block in self.start.matrix.gene_slices(len(self.free)):
            values[:, block] = columns(self.free[block])
        return values

    def on_all_genes(self, beta: Floats) -> Floats:
        """Return β with a column for every gene, which is 0 for the controls."""
        full = np.zeros((len(beta), self.start.matrix.n_genes))
        full[:, self.free] = beta
        return full


@dataclass(frozen=True, eq=False)
class Step:
    """The state after an iteration, before W is re-estimated for the next."""

    X: Floats
    beta: Floats
    factors: Factors
    #: The iteration's row of the history.
    record: dict[str, Any]

    @property
    def nbytes(self) -> int:
        # Steps share their factors until W is re-estimated, so those are counted only then.
        own_factors = self.factors.nbytes if self.record["W_updated"] else 0
        return self.X.nbytes + self.beta.nbytes + own_factors


class Trajectory:
    """The iterations of one problem, as far as they have been run.

    When the steps outgrow their memory, only every second (then every fourth, ...) is kept. The
    others are computed again from the one before.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._steps: dict[int, Step] = {}
        self._records: dict[int, dict[str, Any]] = {}
        self._stride = 1
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return sum(step.nbytes for step in list(self._steps.values()))

    def fit(self, n_iter: int, tol: float, progress: Progress | None) -> IteratedFit:
        """Return the correction after ``n_iter`` iterations, or fewer if they converge."""
        problem, matrix = self.problem, self.problem.start.matrix
        n_iter, step = self.run(n_iter, tol, progress)
        if step is None:
            X: Floats = np.zeros((matrix.n_samples, 0))
            beta: Floats = np.zeros((0, matrix.n_genes))
            model = problem.start.model
        else:
            X, beta = step.X, problem.on_all_genes(step.beta)
            solver = step.factors.solver(problem.nu)
            alpha = matrix.mixed(solver) - (solver @ X) @ beta
            model = Model(step.factors.W, alpha, step.factors.loadings)
        values = model.W @ model.alpha
        np.subtract(matrix.values, values, out=values)
        fit = IteratedFit(matrix, values, model, problem.start.notes)
        fit.X, fit.beta, fit.l1 = X, beta, problem.l1
        index = pd.RangeIndex(1, n_iter + 1, name="iteration")
        fit.history = pd.DataFrame([self._records[t] for t in index], index, _HISTORY)
        return fit

    def run(
        self, n_iter: int, tol: float = 0.0, progress: Progress | None = None
    ) -> tuple[int, Step | None]:
        """Go on from the nearest stored step. Return the last iteration's number and its step."""
        with self._lock:
            converged = [t for t in self._records if self._has_converged(t, tol)]
            n_iter = min([n_iter, *converged])
            done = max((t for t in self._steps if t <= n_iter), default=0)
            step, workspace = self._steps.get(done), Workspace(self.problem)
            for t in range(done + 1, n_iter + 1):
                step = workspace.advance(step, t)
                self._store(t, step)
                if progress is not None:
                    progress(t / n_iter, f"Iteration {t} of {n_iter}")
                if self._has_converged(t, tol):
                    return t, step
            return n_iter, step

    def _has_converged(self, t: int, tol: float) -> bool:
        """Return whether iteration t kept W, and lowered the objective by under ``tol`` of it."""
        if tol == 0 or t < 2 or self._records[t]["W_updated"]:
            return False
        before, after = self._records[t - 1]["objective"], self._records[t]["objective"]
        return bool(before - after <= tol * abs(before))

    def _store(self, t: int, step: Step) -> None:
        self._records.setdefault(t, step.record)
        self._steps = {s: kept for s, kept in self._steps.items() if s % self._stride == 0}
        self._steps[t] = step
        if self.nbytes > _KEPT_BYTES:
            self._stride *= 2


class Workspace:
    """Computes iterations. It holds two arrays of the data's size, so it lasts for one run only.

    H stands for the hat matrix of the ridge regression on W, so that Wα = H(Y − Xβ).
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.matrix = problem.start.matrix
        self._factors: Factors | None = None
        #: Y − Wα on the free genes.
        self._corrected: Floats | None = None
        #: Y − HY on the free genes. It changes only when W does.
        self._residuals: Floats | None = None

    def advance(self, last: Step | None, t: int) -> Step:
        """Run iteration t, which fits Xβ to Y − Wα. The α that goes with it is never formed."""
        problem = self.problem
        if last is None:
            factors, previous, updates_W = problem.factors, None, False
            self._use(factors)
            self._corrected = problem.on_free_genes(problem.start.columns)
        else:
            previous = last.X, last.beta
            updates_W = problem.update_every > 0 and (t - 1) % problem.update_every == 0
            factors = self._reestimate_W(last) if updates_W else last.factors
            self._use(factors)
            if self._residuals is None:
                self._residuals = problem.on_free_genes(self._residuals_of)
            # Y − Wα = Y − H(Y − Xβ) = (Y − HY) + (HX)β
            self._corrected = np.matmul(self._hat(last.X), last.beta, out=self._corrected)
            self._corrected += self._residuals
        X, beta = fit_signal(
            problem.signal, self._corrected, problem.p, problem.l1, previous, problem.seed
        )
        return Step(X, beta, factors, self._measure(X, beta) | {"W_updated": updates_W})

    def _use(self, factors: Factors) -> None:
        """Compute what depends only on W, unless W is the same as in the last iteration."""
        if factors is not self._factors:
            self._factors, self._U, self._residuals = factors, factors.U, None
            self._weights = factors.weights(self.problem.nu)
            self._squares_along_U = sum(
                column_squares(block.T @ self._U) for _, block in self.matrix.blocks()
            )

    def _hat(self, values: Floats) -> Floats:
        return np.asarray((self._U * self._weights) @ (self._U.T @ values))

    def _residuals_of(self, genes: Ints) -> Floats:
        block = self.matrix.columns(genes)
        return block - self._hat(block)

    def _measure(self, X: Floats, beta: Floats) -> dict[str, Any]:
        """Return the objective, ‖Wα‖ and the number of genes with β ≠ 0, from small products."""
        matrix, used = self.matrix, beta.any(axis=0)
        if isinstance(genes := select_if_few(used), slice):
            full = self.problem.on_all_genes(beta)
            cross = matrix.values @ full.T - full @ matrix.mean
        else:
            beta = beta[:, genes]
            cross = matrix.columns(self.problem.free[genes]) @ beta.T
        # The sum of squares of Y − Xβ, in all and along each singular direction of W.
        overlap, X_along_U = beta @ beta.T, self._U.T @ X
        total = matrix.squares.sum() - np.sum((2 * cross - X @ overlap) * X)
        along_U = self._squares_along_U - np.sum(
            (2 * self._U.T @ cross - X_along_U @ overlap) * X_along_U, axis=1
        )
        penalty = self.problem.l1 * np.abs(beta).sum()
        return {
            "objective": float((total - self._weights @ along_U) / 2 + penalty),
            "removed_norm": float(np.sqrt(max(self._weights**2 @ along_U, 0))),
            "signal_genes": int(used.sum()),
        }

    def _reestimate_W(self, last: Step) -> Factors:
        """Return a W of the same rank, from the singular value decomposition of Y − Xβ.

        As in R, replicate differences are stacked under Y − Xβ if the first estimate used them.
        """
        self._corrected = self._residuals = None  # to free their memory
        matrix, D = self.matrix, self.problem.start.contrasts
        m, beta = matrix.n_samples, self.problem.on_all_genes(last.beta)
        stacked = np.empty((m if D is None else m + D.shape[0], matrix.n_genes))
        for genes, block in matrix.blocks():
            stacked[:m, genes] = block - last.X @ beta[:, genes]
            if D is not None:
                stacked[m:, genes] = D @ block
        u, s = leading_svd(stacked, self.problem.factors.rank)
        return Factors.of(matrix, (u * s)[:m])


def choose_l1(problem: Problem, progress: Progress | None = None) -> float:
    """Apply the paper's rule: find the λ at which ‖Wα‖ is closest to that of the first estimate.

    When W is fixed, a huge λ meets the rule trivially, because β = 0 and nothing changes. So λ is
    bisected between the noise level and half of the value that would give β = 0, and ‖Wα‖ counts
    as matched from 1% below. The trial runs end just after the first update of W, so that the
    choice does not depend on the number of iterations.
    """
    low, high = _l1_range(problem)
    if high == 0:
        return 0.0
    target = 0.99 * problem.start.removed_norm()
    for trial in range(1, _L1_TRIALS + 1):
        if progress is not None:
            progress(0.0, f"Choosing λ, trial {trial} of {_L1_TRIALS}")
        middle = (low * high) ** 0.5
        short = replace(problem, l1=middle, update_every=2 if problem.update_every else 0)
        _, step = Trajectory(short).run(3)
        if step is not None and step.record["removed_norm"] < target:
            low = middle
        else:
            high = middle
    return float((low * high) ** 0.5)


def _l1_range(problem: Problem) -> tuple[float, float]:
    R = problem.on_free_genes(problem.start.columns)
    high = float(np.abs(first_atoms(R, problem.p, 0).T @ R).max()) / 2
    noise = float(np.sqrt(np.median(column_squares(R)) / len(R)))
    return float(np.clip(noise, high / 100, high / 4)), high
