"""Write the files of a saved study, and read them back exactly.

The general readers make guesses, and a later release may guess differently. So a file that has not
been edited since it was saved is read here instead, and gives the same table in every release.
"""

import csv
import hashlib
import io
import json
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import InputError
from ruvcore.io import limits
from ruvcore.io.formats.parquet import check_size
from ruvcore.io.write.expression import GENE_ID, SAMPLE_ID, matrix_bytes
from ruvcore.io.write.text import table_csv, unguarded
from ruvcore.saving.archive import MANIFEST
from ruvcore.saving.recipe_file import recipe_bytes
from ruvcore.study import Study

#: The version of study folders. One that states none has version 1.
VERSION = 3


def study_files(study: Study, recipe: Recipe) -> dict[str, bytes]:
    """Return the files of a folder that holds the whole study, by name."""
    limits.check_shape(*study.raw.shape)
    tables = {"expression.parquet": matrix_bytes(study.raw, "parquet")}
    for name, table, header in (
        ("samples.csv", study.sheet, SAMPLE_ID),
        ("genes.csv", study.genes, GENE_ID),
    ):
        if table.shape[1]:
            tables[name] = table_csv(table.rename_axis(header))
    keys = {
        "version": VERSION,
        "title": study.title,
        "description": study.description,
        "credit": study.credit,
        "simulated": study.simulated,
        **{name.partition(".")[0]: name for name in (*tables, "recipe.json")},
        "notes": study.notes,
    }
    lines = [
        *(f"{key} = {_toml(value)}" for key, value in keys.items()),
        "\n# The SHA-256 of each table as it was saved, to detect any edit.\n[saved]",
        *(f'"{name}" = "{hashlib.sha256(table).hexdigest()}"' for name, table in tables.items()),
    ]
    return {
        MANIFEST: "\n".join([*lines, ""]).encode(),
        "recipe.json": recipe_bytes(study, recipe, with_sheet=False),
        **tables,
    }


def exact_matrix(content: bytes, name: str) -> pd.DataFrame:
    """Read a saved Parquet file, with its gene ids and a column a sample, as samples × genes."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=[0])
        schema, n_genes = file.schema_arrow, file.metadata.num_rows
        limits.check_shape(n_genes, len(schema) - 1)
        if set(schema.types[1:]) != {pa.float64()}:
            raise _not_as_saved(name)
        check_size(file, len(content))
        ids, *samples = file.read().columns
        ids = ids.combine_chunks()
        if len(ids.dictionary) != n_genes:
            raise _not_as_saved(name)
        genes = pd.Index(ids.dictionary.to_pylist())[ids.indices.to_numpy()]
    except (pa.ArrowException, OSError, AttributeError) as error:
        raise _not_as_saved(name) from error
    values = np.empty((len(samples), n_genes))
    for row, sample in zip(values, samples, strict=True):
        row[:] = sample.to_numpy()
    return pd.DataFrame(values, pd.Index(schema.names[1:]), genes, copy=False)


def exact_annotation(content: bytes, name: str) -> pd.DataFrame:
    """Read a saved CSV as text, indexed by its first column. Only an empty cell is missing."""
    try:
        csv.field_size_limit(max(csv.field_size_limit(), limits.MOST_LINE_BYTES))
        lines = csv.reader(io.StringIO(content.decode(), newline=""), strict=True)
        header, *rows = ([unguarded(cell) for cell in row] for row in lines)
        cells = [[cell or None for cell in row[1:]] for row in rows]
        ids = pd.Index([row[0] for row in rows])
        table = pd.DataFrame(cells, ids, header[1:], dtype=object)
    except (ValueError, IndexError, csv.Error) as error:
        raise _not_as_saved(name) from error
    if not (table.index.is_unique and table.columns.is_unique):
        raise _not_as_saved(name)
    return table


def _not_as_saved(name: str) -> InputError:
    return InputError(
        f"{name!r} is not a table that ruvcore saved. Take its line out of [saved] in {MANIFEST}."
    )


def _toml(value: Any) -> str:
    """Write a value as TOML. JSON is valid TOML here, once the delete character is escaped."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
