"""Per-sample columns: lining them up with the samples, and turning them into groups."""

from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core.types import Columns, Floats, Ints
from ruvcore.errors import InputError, counted, listing


def as_columns(given: Columns, samples: "pd.Index[Any]", name: str) -> pd.DataFrame:
    """Return one or several columns as a DataFrame on ``samples``. Blank cells become missing.

    A pandas object that is indexed by sample ids is lined up by id; anything else by position.
    """
    if given is None:
        return pd.DataFrame(index=samples)
    if isinstance(given, pd.Series):
        frame = given.to_frame(name if given.name is None else given.name)
    elif isinstance(given, pd.DataFrame | dict):
        frame = pd.DataFrame(given)
    elif not pd.api.types.is_list_like(given):
        raise InputError(
            f"{name} must hold one value for each sample, such as a sample-sheet column itself "
            f"rather than its name; got {given!r}."
        )
    elif isinstance(given, list | tuple) and _holds_columns(given, len(samples)):
        parts = [as_columns(part, samples, f"{name} {i}") for i, part in enumerate(given, 1)]
        return pd.concat(parts, axis=1)
    else:
        frame = pd.DataFrame(given if isinstance(given, np.ndarray) else list(given))
        frame.columns = pd.Index([f"{name} {i + 1}" if i else name for i in range(frame.shape[1])])
    frame = _lined_up(frame, samples, name).astype(object)
    return frame.mask(frame.map(lambda cell: isinstance(cell, str) and not cell.strip()))


def group_codes(frame: pd.DataFrame) -> Ints:
    """Number the combinations of the columns' values. A sample that lacks any value gets −1."""
    codes = np.column_stack([pd.factorize(column)[0] for _, column in frame.items()])
    known = (codes >= 0).all(axis=1)
    out = np.full(len(frame), -1)
    out[known] = np.unique(codes[known], axis=0, return_inverse=True)[1].ravel()
    return out


def joined(frame: pd.DataFrame) -> "pd.Series[Any]":
    """Join each sample's values, as in "lab A / cortex". The text is missing if any value is."""
    text = [" / ".join(map(str, row)) for row in frame.to_numpy()]
    name = " / ".join(map(str, frame.columns))
    return pd.Series(text, index=frame.index, name=name, dtype=object).mask(
        frame.isna().any(axis=1)
    )


def one_hot(codes: Ints, n_groups: int | None = None) -> Floats:
    """Return the samples × groups indicators. A negative code belongs to no group."""
    groups = np.arange(codes.max() + 1 if n_groups is None else n_groups)
    return np.asarray(codes[:, None] == groups, dtype=float)


def _holds_columns(given: Any, n_samples: int) -> bool:
    return len(given) > 0 and all(
        pd.api.types.is_list_like(part) and len(part) == n_samples for part in given
    )


def _lined_up(frame: pd.DataFrame, samples: "pd.Index[Any]", name: str) -> pd.DataFrame:
    if frame.index.equals(samples):
        return frame
    if not isinstance(frame.index, pd.RangeIndex) and not isinstance(samples, pd.RangeIndex):
        found = samples.isin(frame.index)
        if found.all() and frame.index.is_unique:
            return frame.reindex(samples)
        if frame.index.dtype.kind not in "iu":
            cause = f"lacks {listing(samples[~found])}" if not found.all() else "repeats some ids"
            raise InputError(
                f"{name} is indexed by sample ids, but {cause}. Use the ids of the expression "
                "table, or pass plain values in the order of its rows."
            )
    if len(frame) != len(samples):
        raise InputError(
            f"{name} has {counted(len(frame), 'entry', 'entries')} for "
            f"{counted(len(samples), 'sample')}. Give one entry a sample, and check that the "
            "expression table is samples × genes."
        )
    return frame.set_axis(samples)
