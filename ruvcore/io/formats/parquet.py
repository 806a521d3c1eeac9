"""Parquet tables."""

import io
import json
from typing import Any

import pyarrow.compute as pc

from ruvcore.errors import InputError, listing
from ruvcore.io import limits
from ruvcore.io.failures import damaged
from ruvcore.io.files import Content
from ruvcore.io.reading import Reading
from ruvcore.io.tables.grid import Grid, grid_of_columns


def parquet_grid(content: Content, reading: Reading) -> Grid:
    """Return the columns. pandas stores its index last, and that is put back in front."""
    import pyarrow.parquet as pq

    reading.structure.format = "parquet"
    with damaged("Parquet file"):
        file = pq.ParquetFile(io.BytesIO(content.read()))
        schema = file.schema_arrow
        if nested := [field.name for field in schema if field.type.num_fields]:
            raise InputError(f"The column {listing(nested)} holds lists. Save a flat table.")
        check_size(file, content.file_size)
        table = file.read()
        stored = json.loads((schema.metadata or {}).get(b"pandas", "{}")).get("index_columns", [])
        names = table.column_names
        order = sorted(range(len(names)), key=lambda position: names[position] not in stored)
    headings = ["" if names[i].startswith("__index_level_") else names[i] for i in order]

    def column(position: int) -> Any:
        with damaged("Parquet file"):
            return table.column(order[position]).to_numpy(zero_copy_only=False)

    return grid_of_columns(headings, table.num_rows, column, reading)


def check_size(file: Any, file_size: int) -> None:
    """Check a flat Parquet file against the limits, without keeping any of it in memory."""
    meta = file.metadata
    groups = [meta.row_group(i) for i in range(meta.num_row_groups)]
    limits.check_shape(max(meta.num_rows, sum(g.num_rows for g in groups)), meta.num_columns)
    limits.check_unpacked(sum(group.total_byte_size for group in groups), file_size)
    texts = [i for i, column in enumerate(file.schema) if "BYTE_ARRAY" in column.physical_type]
    size = 0
    for number, group in enumerate(groups):
        for position in texts:
            # Cells can share one stored value, but no value is longer than its stored column.
            longest = max(1, group.column(position).total_uncompressed_size)
            rows = min(max(1, limits.most_text(file_size) // longest), 65_536)
            for batch in file.reader.iter_batches(rows, [number], [position], use_threads=False):
                if hasattr(cells := batch.column(0), "dictionary"):
                    size += (
                        pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
                    )
                else:
                    size += cells.nbytes
                limits.check_text(size, file_size)
