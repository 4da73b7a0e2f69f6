"""Buffers as frames and sparse matrices."""

import re
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, get_args

from ._errors import InvalidError
from ._options import Buffers, FrameLibrary, Node
from ._results import NamedMatrix


def frame(
    library: FrameLibrary,
    titles: str,
    compute: Callable[[], Buffers],
    find_titles: Callable[[list[Node]], list[str | None]] | None = None,
) -> Any:
    """The imports come first, so that a missing one wastes no work."""
    if library not in get_args(FrameLibrary):
        raise InvalidError(f"library is one of {get_args(FrameLibrary)}, not {library!r}")
    module, numpy = import_module(library), import_module("numpy")
    names, first, second, values = compute()
    ends = [numpy.frombuffer(places, numpy.uint32) for places in (first, second)]

    def column(ids: list[Node], places: Any) -> Any:
        if library == "pandas":
            return module.Index(ids).take(places)
        if library == "polars":
            return module.Series(ids, strict=False).gather(places)
        return _arrow_ids(module, ids).take(places)

    columns = [*(column(names, places) for places in ends), numpy.frombuffer(values)]
    if titles.endswith(" id"):
        used, places = numpy.unique(ends[1], return_inverse=True)
        columns.append(column(_bare_ids([names[at] for at in used]), places))
    if find_titles:
        found, titles = find_titles(names), f"{titles} title"
        columns.append([found[at] for at in ends[1]])
    make = module.table if library == "pyarrow" else module.DataFrame
    return make(dict(zip(titles.split(), columns, strict=True)))


def _bare_ids(names: list[Node]) -> list[Node]:
    ids = [str(name).split(":", 1)[-1] for name in names]
    are_integers = all(re.fullmatch("0|-?[1-9][0-9]{0,17}", it) for it in ids)
    return [int(it) if are_integers else it for it in ids]


def _arrow_ids(pyarrow: Any, names: list[Node]) -> Any:
    """Strings, unless one of Arrow's integer types holds them all."""
    if names and all(isinstance(name, int) for name in names):
        for kind in ("int64", "uint64"):
            with suppress(OverflowError):
                return pyarrow.array(names, kind)
    return pyarrow.array(list(map(str, names)), "string")


def matrix(compute: Callable[[], Buffers]) -> NamedMatrix:
    sparse, numpy = import_module("scipy.sparse"), import_module("numpy")
    names, offsets, columns, values = compute()
    starts = numpy.frombuffer(offsets, numpy.int64)
    # SciPy would otherwise widen every column's number to match.
    starts = starts.astype(numpy.int32) if starts[-1] < 2**31 else starts
    parts = numpy.frombuffer(values), numpy.frombuffer(columns, numpy.int32), starts
    return NamedMatrix(sparse.csr_array(parts, shape=(len(starts) - 1, len(names))), names)


def nearest_first(graph: NamedMatrix) -> NamedMatrix:
    """scikit-learn wants each row in order of distance, and takes the first for the node itself."""
    numpy, rows = import_module("numpy"), graph.matrix
    own = numpy.repeat(numpy.arange(rows.shape[0]), numpy.diff(rows.indptr))
    order = numpy.lexsort((rows.indices != own, rows.data, own))
    parts = rows.data[order], rows.indices[order], rows.indptr
    return NamedMatrix(type(rows)(parts, shape=rows.shape), graph.names)
