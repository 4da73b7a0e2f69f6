"""Tables of attributes, as batches."""

import os
from collections.abc import Mapping
from typing import Any, Unpack

from . import _native
from ._batch import Batch, batch_of
from ._input import Readable, source_of
from ._options import ReadOptions, checked


def read_attributes(table: Any, *, like: Readable, **options: Unpack[ReadOptions]) -> Batch:
    """The batch that `Store.set_attributes` would commit, for `enqueue` or a dry run."""
    plain = checked(ReadOptions, options)
    if isinstance(table, Mapping):
        batch = Batch()
        for node, attributes in table.items():
            batch.set_attributes(node, attributes)
        return batch
    if isinstance(table, str | bytes | os.PathLike) or hasattr(type(table), "read"):
        return batch_of(_native.Batch.of_attributes(None, source_of(table), plain, like._reader))
    if hasattr(table, "itertuples"):
        # An index with a name, or of texts, holds the nodes.
        has_nodes = table.index.name is not None or table.index.dtype.kind not in "iu"
        table = table.reset_index() if has_nodes and table.index.name not in table else table
        # Unlike itertuples, this leaves a 32-bit float as it is.
        columns = (column.array for _, column in table.items())
        titles, rows = table.columns, zip(*columns, strict=True)
    elif hasattr(table, "iter_rows"):
        titles, rows = table.columns, table.iter_rows()
    elif hasattr(table, "to_pydict"):
        titles, rows = table.schema.names, zip(*table.to_pydict().values(), strict=True)
    else:
        raise TypeError(
            f"attributes come as a frame, a dict or a file, not a {type(table).__name__}"
        )
    return batch_of(_native.Batch.of_attributes(list(map(str, titles)), rows, plain, like._reader))
