"""A matrix as an AnnData file."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ruvcore.core import Floats


def h5ad(
    data: pd.DataFrame,
    *,
    samples: pd.DataFrame | None = None,
    genes: pd.DataFrame | None = None,
    also_as: str | None = None,
    **parts: Mapping[str, Floats | str],
) -> bytes:
    """Return the .h5ad file of a samples × genes matrix.

    ``data`` becomes X, and also the layer named ``also_as``. ``parts`` are layers, obsm, varm
    and uns.
    """
    import h5py
    from anndata.io import write_elem

    out = io.BytesIO()
    with h5py.File(out, "w") as file:
        file.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        write_elem(file, "X", data.to_numpy())
        write_elem(file, "obs", _annotation(samples, data.index))
        write_elem(file, "var", _annotation(genes, data.columns))
        for name in ("layers", "obsm", "varm", "obsp", "varp", "uns"):
            write_elem(file, name, dict(parts.get(name, {})))
        if also_as:
            file["layers"][also_as] = file["X"]  # a second name, which takes no room
    return out.getvalue()


def _annotation(table: pd.DataFrame | None, ids: "pd.Index[Any]") -> pd.DataFrame:
    """Turn text columns into categories, which can be missing, under names that HDF5 allows."""
    columns: dict[str, Any] = {}
    for heading, column in () if table is None else table.items():
        name = re.sub(r"[/\0]", "_", str(heading))
        while name in (*columns, "", ".", "_index"):
            name += "_"
        if column.dtype.kind in "biuf":
            columns[name] = column.to_numpy()
        else:
            codes, levels = pd.factorize(column.map(str, na_action="ignore"), sort=True)
            columns[name] = pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
    return pd.DataFrame(columns, index=pd.Index(list(map(str, ids)), dtype=object))
