"""AnnData files. Only the chosen matrix and its annotation are read, never the whole object."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ruvcore.core import Floats
from ruvcore.errors import InputError
from ruvcore.io import limits
from ruvcore.io.failures import damaged
from ruvcore.io.files import Content
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.grid import as_text


def read_h5ad(content: Content, reading: Reading) -> RawMatrix:
    """Read X, a layer or raw, with obs as the sample sheet and var as the gene annotation."""
    import h5py

    reading.structure.format = "h5ad"
    with damaged("AnnData file"), h5py.File(io.BytesIO(content.read()), "r") as file:
        _check_self_contained(file)
        paths = {"X": "X"} | {f"layers/{name}": f"layers/{name}" for name in file.get("layers", ())}
        paths["raw"] = "raw/X" if "raw/X" in file else "raw.X"
        offered = [name for name, path in paths.items() if path in file and _shape(file[path])]
        if not offered or "obs" not in file or "var" not in file:
            raise InputError("This HDF5 file holds no AnnData matrix. Save it as .h5ad or CSV.")
        chosen = reading.choose_sheet(offered, offered[0], "matrix")
        node = file[paths[chosen]]
        limits.check_shape(*_shape(node))
        var = paths[chosen].removesuffix("X") + "var" if chosen == "raw" else "var"
        annotation = _Annotation(file, content.file_size, content.size)
        samples, about_samples = annotation.read("obs")
        genes, about_genes = annotation.read(var)
        if _shape(node) != (len(samples), len(genes)):
            raise InputError("The matrix does not fit its obs and var. Save the file again.")
        _check_size(node, content.file_size, text=False)
        if hasattr(node, "dtype"):
            values = np.asarray(node.astype(np.float64)[()])
        else:
            kind = as_text([node.attrs.get("encoding-type", node.attrs.get("h5sparse_format"))])[0]
            parts = [node[name][()] for name in ("data", "indices", "indptr")]
            values = dense_matrix(parts, _shape(node), by_row=kind.startswith("csr"))
    reading.note("It is an AnnData file: obs describes the samples, and var the genes.")
    reading.scale = scale_of_assay(chosen.removeprefix("layers/"), values)
    in_rows = bool(reading.options.genes_in_rows)
    return RawMatrix(values, samples, genes, in_rows, about_samples, about_genes)


def scale_of_assay(name: str, values: Floats) -> str | None:
    """Return the scale that the name of a layer, or of an R assay, implies.

    People store all kinds of values under "counts", so that name needs the values to agree.
    """
    some = values[:: max(1, values.size // 1_000_000)]
    if name != "counts" or not (some := some[np.isfinite(some)]).size or some.min() < 0:
        return "log" if name == "logcounts" else None
    # Estimated counts have fractions, but some of them are zero and some are large.
    whole, estimated = (some == some.round()).all(), some.min() == 0 and some.max() > 1000
    return "counts" if whole or estimated else None


def dense_matrix(parts: Sequence[Any], shape: tuple[int, ...], *, by_row: bool) -> Floats:
    """Expand a compressed sparse matrix, which is given as its values, indices and pointers."""
    from scipy import sparse

    kind: Any = sparse.csr_array if by_row else sparse.csc_array
    matrix = kind(tuple(parts), shape=shape, dtype=np.float64)
    matrix.check_format(full_check=True)  # an index out of range would write outside the array
    return np.asarray(matrix.toarray())


def _check_self_contained(file: Any) -> None:
    """Refuse links to other files, because on a server those would not be the visitor's."""
    import h5py

    def points_outside(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return isinstance(link, h5py.ExternalLink) or None
        node = file[name]
        return (isinstance(node, h5py.Dataset) and bool(node.external or node.is_virtual)) or None

    if file.visititems_links(points_outside):
        raise InputError("This HDF5 file refers to other files. Save it as one .h5ad file.")


def _shape(node: Any) -> tuple[int, ...]:
    shape = node.attrs.get("shape", node.attrs.get("h5sparse_shape", getattr(node, "shape", None)))
    return () if shape is None or len(shape) != 2 else tuple(map(int, shape))


def _check_size(node: Any, file_size: int, *, text: bool) -> None:
    """Check the limits before reading, as a compressed dataset can be far larger than its file."""
    import h5py

    parts = [node]
    if isinstance(node, h5py.Group):
        node.visititems(lambda _, part: parts.append(part))
    datasets = [part for part in parts if isinstance(part, h5py.Dataset) and part.shape]
    # A chunk is unpacked whole, and may be larger than its dataset.
    size = sum(max(p.size, math.prod(p.chunks or ())) * p.dtype.itemsize for p in datasets)
    limits.check_unpacked(size, file_size)
    if text:
        limits.check_shape(max((p.size for p in datasets), default=0), len(datasets), text=True)


class _Annotation:
    """Reads obs and var, in any layout, and counts their text on the way.

    anndata's own reader is not used, because it warns of old layouts, and
    a warning cannot be silenced for one thread.
    """

    def __init__(self, file: Any, file_size: int, unpacked_size: int) -> None:
        self._file, self._file_size, self._text = file, file_size, 0
        # Cells can share one stored string, but no string is longer than the file.
        self._step = max(1, limits.most_text(file_size) // unpacked_size)

    def read(self, path: str) -> tuple[list[str], dict[str, list[str]]]:
        """Return the ids and the other columns."""
        node = self._file[path]
        _check_size(node, self._file_size, text=True)
        if not hasattr(node, "dtype"):
            index, names = as_text([node.attrs["_index"]])[0], as_text(node.attrs["column-order"])
            ids = self._column(node[index])
            limits.check_shape(len(ids), len(names), text=True)
            return ids, {name: self._column(node[name]) for name in names}
        # Before AnnData 0.7: one table of records, with the categories kept in uns.
        columns = {}
        for name in node.dtype.names:
            levels, kind = self._file.get(f"uns/{name}_categories"), node.dtype[name]
            if kind.kind == "i" and levels is not None:
                columns[name] = self._categories(node[name], levels)
            elif not kind.shape:
                columns[name] = self._cells(node.fields(name), kind)
        return columns.pop(node.dtype.names[0]), columns

    def _column(self, node: Any) -> list[str]:
        if hasattr(node, "dtype"):
            if "categories" in node.attrs:  # AnnData 0.7
                return self._categories(node[()], self._file[node.attrs["categories"]])
            return self._cells(node, node.dtype)
        if "codes" in node:
            return self._categories(node["codes"][()], node["categories"])
        cells = self._cells(node["values"], node["values"].dtype)
        return ["" if gap else cell for cell, gap in zip(cells, node["mask"][()], strict=True)]

    def _categories(self, codes: Any, levels: Any) -> list[str]:
        _check_size(levels, self._file_size, text=True)
        single = getattr(levels, "shape", None) == ()
        names = as_text([levels[()]]) if single else self._column(levels)
        return self._counted(np.array([*names, ""], dtype=object)[codes].tolist())

    def _cells(self, dataset: Any, kind: Any) -> list[str]:
        step = self._step if kind.hasobject else max(1, len(dataset))
        blocks = (dataset[start : start + step] for start in range(0, len(dataset), step))
        return [cell for block in blocks for cell in self._counted(as_text(block))]

    def _counted(self, cells: list[str]) -> list[str]:
        self._text += sum(map(len, cells))
        limits.check_text(self._text, self._file_size)
        return cells
