"""Prints the licence notices of all that the wheel links in. The argument is its Rust target."""

import json
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

# RocksDB and Zstandard also offer the GPL, in files named COPYING. We take their other licences.
NOTICE = re.compile(r"(licen[cs]e|notice|copyright|unlicense)([-_.].*)?", re.IGNORECASE)
# Bundled sources that are not compiled.
UNLINKED = {"snappy", "third-party", "tests", "programs", "examples", "contrib", "docs", "java"}


def output_of(*command: str) -> str:
    return subprocess.check_output(command, text=True)


def crates(target: str) -> Iterator[tuple[str, Path]]:
    """With their folders, which hold any C or C++ that they bundle."""
    tree = "cargo tree --locked -p simrank-store-python -e normal,no-proc-macro --prefix none"
    linked = {
        tuple(it.split()[:2]) for it in output_of(*tree.split(), "--target", target).split("\n")
    }
    metadata = output_of("cargo", "metadata", "--format-version=1", "--filter-platform", target)
    for it in json.loads(metadata)["packages"]:
        if it["source"] and (it["name"], f"v{it['version']}") in linked:
            credit = ", ".join(filter(None, [it["license"], it["repository"], *it["authors"]]))
            yield f"{it['name']} {it['version']} ({credit})", Path(it["manifest_path"]).parent


def runtimes() -> Iterator[tuple[str, Path]]:
    zig = find_spec("ziglang")
    assert zig and zig.origin, "run this through make wheel"
    for name in ("libcxx", "libcxxabi", "libunwind"):
        yield f"LLVM's {name}", Path(zig.origin).parent / "lib" / name


def main() -> None:
    parts = [*crates(sys.argv[1]), *runtimes()]
    print("This package links in Rust's standard library (MIT OR Apache-2.0), and these:\n")
    users = defaultdict[str, list[str]](list)
    for name, folder in parts:
        print(name)
        for file in sorted(it for it in folder.rglob("*") if NOTICE.fullmatch(it.name)):
            place = file.relative_to(folder)
            if file.is_file() and UNLINKED.isdisjoint(place.parts):
                text = file.read_text(errors="replace").strip()
                users[text].append(f"{name.split(' (')[0]}: {place}")
    for text, names in users.items():
        print("", "=" * 80, *names, "=" * 80, text, sep="\n")


if __name__ == "__main__":
    main()
