"""Buffers as frames and sparse matrices."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, get_args

from ._errors import InvalidError
from ._options import Buffers, FrameLibrary, Node
from ._results import NamedMatrix


def frame(library: FrameLibrary, titles: str, compute: Callable[[], Buffers]) -> Any:
    """The imports come first, so that a missing one wastes no work."""
    if library not in get_args(FrameLibrary):
        raise InvalidError(f"library is one of {get_args(FrameLibrary)}, not {library!r}")
    module, numpy = import_module(library), import_module("numpy")
    names, first, second, values = compute()
    if library == "pandas":
        pick, make = module.Index(names).take, module.DataFrame
    elif library == "polars":
        pick, make = module.Series(names, strict=False).gather, module.DataFrame
    else:
        pick, make = _arrow_ids(module, names).take, module.table
    ends = [pick(numpy.frombuffer(places, numpy.uint32)) for places in (first, second)]
    return make(dict(zip(titles.split(), [*ends, numpy.frombuffer(values)], strict=True)))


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
