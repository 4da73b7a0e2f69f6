"""maturin as the build backend, with the quick, cached build of RocksDB set up first."""

import os
import subprocess
from typing import Any

import maturin
from maturin import (  # noqa: F401
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def _set_up() -> None:
    # pip hides what a build prints, so a missing system package is named and not installed.
    environment = {**os.environ, "SIMRANK_INSTALL_NOTHING": "1"}
    for script in ("libclang.sh", "rocksdb.sh"):
        subprocess.run(["bash", f"tools/setup/{script}"], env=environment, check=True)


def build_wheel(*arguments: Any, **keywords: Any) -> str:
    _set_up()
    return str(maturin.build_wheel(*arguments, **keywords))


def build_editable(*arguments: Any, **keywords: Any) -> str:
    _set_up()
    return str(maturin.build_editable(*arguments, **keywords))
