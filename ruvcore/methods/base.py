"""What the scikit-learn estimators share: input checks, labels, and correcting new samples."""

from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ruvcore.core import Columns, Design, Floats, Ints, Matrix, Table
from ruvcore.core.design import control_positions
from ruvcore.errors import InputError, counted, listing, warn_of
from ruvcore.methods.batches import batch_indicators, require_batches
from ruvcore.methods.fit import Fit
from ruvcore.methods.registry import Method, Solver
from ruvcore.preprocessing.scale import not_logarithms

#: What to tell someone who passes a keyword that the estimator has no use for.
_ADVICE = {
    "keep": "Those differences may be removed. KnownW, ComBat and NaiveRUV2 can keep them.",
    "batch": "To remove a recorded batch, use KnownW, ComBat or BatchCentering.",
    "covariates": "To remove covariates, use KnownW, alone or before this estimator.",
    "replicates": "To learn the unwanted variation from replicates, use ReplicateRUV.",
}
#: The scale of a table is judged from about this many of its values.
_VALUES_CHECKED = 50_000


class Correction(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """The base of the estimators.

    A subclass names its ``_method``, and takes that method's settings, and ``center``, as its
    parameters.
    """

    _method: Method
    #: Whether ``fit`` accepts missing values, as the R function that it follows does.
    _accepts_missing = False

    def fit(
        self,
        Y: Table,
        y: object = None,
        *,
        replicates: Columns = None,
        batch: Columns = None,
        covariates: Columns = None,
        keep: Columns = None,
    ) -> Self:
        """Estimate the unwanted variation of Y.

        Each estimator's own page says which of the keywords it uses. A keyword that it has no use
        for changes nothing, and gives a ``RuvWarning``.

        Parameters
        ----------
        Y : DataFrame, array or AnnData of shape (n_samples, n_genes)
            Expression on a log scale. It may be sparse. Of an AnnData, ``X`` is used. Values that
            cannot be logarithms, such as raw counts, give a ``RuvWarning``.
        y : None
            Ignored, as by every scikit-learn transformer. Pass known biology as ``keep``.
        replicates : array-like, DataFrame or list of pairs, optional
            The replicate group of each sample, missing or unique where a sample has no replicate.
            It may also be several such columns, or a list of pairs of sample ids or positions.
        batch : array-like or DataFrame, optional
            The batch of each sample, or several such columns.
        covariates : array-like or DataFrame, optional
            Numeric columns to remove, such as RNA quality, with a row for each sample.
        keep : array-like or DataFrame, optional
            Known biology to keep, such as the condition: one or several columns of groups or
            measurements. It is put in the model beside W. A sample for which it is missing is
            still corrected.

        Returns
        -------
        self
            The estimator, with ``W_``, ``alpha_`` and its other fitted attributes.

        Examples
        --------
        >>> from ruvcore import NaiveRUV2, simulate
        >>> study = simulate(n_samples=24, n_genes=300)
        >>> NaiveRUV2(study.controls, k=2).fit(study.data).W_.shape
        (24, 2)
        """
        self._fit(Y, replicates=replicates, batch=batch, covariates=covariates, keep=keep)
        return self

    def fit_transform(
        self,
        Y: Table,
        y: object = None,
        *,
        replicates: Columns = None,
        batch: Columns = None,
        covariates: Columns = None,
        keep: Columns = None,
    ) -> Any:
        """Estimate the unwanted variation of Y, and return Y without it.

        Parameters
        ----------
        Y, y, replicates, batch, covariates, keep
            As for ``fit``.

        Returns
        -------
        DataFrame or ndarray of shape (n_samples, n_genes)
            The corrected values; Y is not changed. A DataFrame gives a DataFrame with the same
            labels, and an AnnData gives a dense one with its ``obs_names`` and ``var_names``,
            which can be stored as ``adata.layers["corrected"]``. Anything else gives an array.

        Examples
        --------
        >>> from ruvcore import KnownW, simulate
        >>> study = simulate(n_samples=24, n_genes=300)
        >>> sheet = study.samples
        >>> KnownW().fit_transform(study.data, batch=sheet["batch"], keep=sheet["class"]).shape
        (24, 300)
        """
        fit = self._fit(Y, replicates=replicates, batch=batch, covariates=covariates, keep=keep)
        return fit.matrix.labelled(fit.matrix.masked(fit.observed()[0]))

    def transform(self, Y: Table, *, batch: Columns = None, covariates: Columns = None) -> Any:
        """Correct new samples: find their W, and subtract it times the fitted α.

        Parameters
        ----------
        Y : DataFrame, array or AnnData of shape (n_new_samples, n_genes)
            The fitted genes, on the same scale. Genes that have names may come in any order.
        batch, covariates : array-like or DataFrame, optional
            As for ``fit``, for the estimators that remove recorded factors. Every batch must be
            one that was fitted. The other estimators find W from the control genes.

        Returns
        -------
        DataFrame or ndarray of shape (n_new_samples, n_genes)
            The corrected values, as ``fit_transform`` returns them.

        Examples
        --------
        >>> from ruvcore import NaiveRUV2, simulate
        >>> study = simulate(n_samples=24, n_genes=300)
        >>> model = NaiveRUV2(study.controls, k=2).fit(study.data[:20])
        >>> model.transform(study.data[20:]).shape
        (4, 300)
        """
        check_is_fitted(self)
        matrix = Matrix.of(Y, least_samples=1, allow_missing=self._accepts_missing)
        order = self._gene_order(matrix)
        design = Design.of(matrix, batch=batch, covariates=covariates)
        corrected = np.empty(matrix.values.shape)
        corrected[:, order] = self._correct_new(matrix.values[:, order], design)
        # The caller is two frames up, because scikit-learn wraps this method for set_output.
        warn_of(self._input_warnings(matrix, batch=batch, covariates=covariates), depth=2)
        result = matrix.labelled(matrix.masked(corrected))
        # Under set_output, scikit-learn writes the fitted names over the columns.
        config = getattr(self, "_sklearn_output_config", {})
        renamed = config.get("transform", get_config()["transform_output"]) != "default"
        return result.iloc[:, order] if renamed and matrix.named else result

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse, tags.input_tags.allow_nan = True, self._accepts_missing
        return tags

    def _fit(self, Y: Table, **roles: Columns) -> Fit:
        matrix = Matrix.of(Y, center=self._centers(), allow_missing=self._accepts_missing)
        design = Design.of(matrix, **roles)
        fit = self._solve(matrix, design)
        warn_of([*self._input_warnings(matrix, **roles), *fit.notes], depth=2)
        self._set_fitted(fit, design)
        return fit

    def _centers(self) -> bool:
        return bool(self.get_params().get("center", True))

    def _solver(self, matrix: Matrix, design: Design) -> Solver:
        settings = self.get_params(deep=False)
        settings.pop("center", None)
        return Solver(self._method, matrix, design, settings)

    def _solve(self, matrix: Matrix, design: Design) -> Fit:
        return self._solver(matrix, design).fit()

    def _uses(self, keyword: str) -> bool:
        """Return whether a keyword of ``fit`` can change the result."""
        return keyword in self._method.needs + self._method.also_uses

    def _input_warnings(self, matrix: Matrix, **roles: Columns) -> list[str]:
        """Return warnings about keywords that have no effect, and values that are not logs."""
        name = type(self).__name__
        notes = [
            f"{name} does not use {keyword}=, so the result is the same without it. "
            f"{_ADVICE[keyword]}"
            for keyword, value in roles.items()
            if value is not None and not self._uses(keyword)
        ]
        if evidence := _evidence_against_logarithms(matrix):
            notes.append(
                f"The values {evidence}, so they cannot be logarithms, which {name} assumes. Take "
                "logarithms first, or call ruvcore.correct, which also allows for the sequencing "
                "depth of counts."
            )
        return notes

    def _set_fitted(self, fit: Fit, design: Design) -> None:
        """Set the fitted attributes."""
        matrix = fit.matrix
        self.W_ = fit.model.W
        self.alpha_ = (fit.model if matrix.missing is None else fit.observed()[1]).alpha
        self.mean_ = matrix.mean
        self.n_features_in_ = matrix.n_genes
        self._genes = matrix.genes if matrix.named else None
        self.__dict__.pop("feature_names_in_", None)
        if matrix.genes.inferred_type == "string":
            self.feature_names_in_ = np.asarray(matrix.genes, dtype=object)

    def _new_factors(self, centred: Floats, design: Design) -> Floats:
        """Return W for new samples."""
        raise NotImplementedError

    def _correct_new(self, values: Floats, design: Design) -> Floats:
        return values - self._new_factors(values - self.mean_, design) @ self.alpha_

    def _gene_order(self, matrix: Matrix) -> Ints:
        """Return the position of each fitted gene in a new table."""
        if matrix.n_genes != self.n_features_in_:
            raise InputError(
                f"The table has {counted(matrix.n_genes, 'gene')}, and the model was fitted on "
                f"{self.n_features_in_:,}. Pass the same genes."
            )
        if self._genes is None or not matrix.named or matrix.genes.equals(self._genes):
            return np.arange(matrix.n_genes)
        missing = self._genes[~self._genes.isin(matrix.genes)]
        if len(missing) or not self._genes.is_unique:
            cause = f"lacks {listing(missing)}" if len(missing) else "has repeated gene names"
            raise InputError(f"The table {cause}. Pass the fitted genes, in the fitted order.")
        return np.asarray(matrix.genes.get_indexer(self._genes))


class ControlCorrection(Correction):
    """An estimator whose W is a linear function of the control genes."""

    def _set_fitted(self, fit: Fit, design: Design) -> None:
        super()._set_fitted(fit, design)
        controls = self._solver(fit.matrix, design).settings["controls"]
        self.controls_ = control_positions(controls, fit.matrix)
        self.k_ = self.W_.shape[1]
        self._loadings = fit.model.loadings

    def _new_factors(self, centred: Floats, design: Design) -> Floats:
        if self._loadings is None:
            raise InputError(
                "New samples cannot be corrected: W was re-estimated from Y − Xβ, and their Xβ is "
                "unknown. Fit with update_every=None, or call fit_transform on all the samples."
            )
        return centred[:, self.controls_] @ self._loadings


class BatchCorrection(Correction):
    """An estimator whose W says which batch each sample is in."""

    def __init__(self, *, center: bool = True) -> None:
        self.center = center

    def _set_fitted(self, fit: Fit, design: Design) -> None:
        super()._set_fitted(fit, design)
        self.batches_ = design.batch_levels[1]

    def _new_factors(self, centred: Floats, design: Design) -> Floats:
        codes, names = require_batches(design)
        return batch_indicators(names[codes], self.batches_)


def _evidence_against_logarithms(matrix: Matrix) -> str | None:
    """Return why the values cannot be logarithms, or None if they can. It reads only a sample."""
    genes = slice(None, None, 1 + matrix.values.size // _VALUES_CHECKED)
    values = matrix.values[:, genes]
    if matrix.missing is not None:
        values = values[~matrix.missing[:, genes]]
    if not_logarithms(np.atleast_2d(values)):
        return f"reach {np.abs(matrix.values).max():,.0f}"
    # Shallow counts, as of single cells, are as small as logarithms.
    if values.size >= 100 and values.min() == 0 and values.max() > 1 and not (values % 1).any():
        return "are all whole numbers, like counts"
    return None
