"""Prints the licence notices of all that the wheel links in. The argument is its Rust target."""

import json
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

NOTICE = re.compile(r"(licen[cs]e|notice|copyright|copying|unlicense)([-_.].*)?", re.IGNORECASE)
# RocksDB and Zstandard also offer the GPL. We take their other licences. The last is the compiler's.
NOT_TAKEN = {"rocksdb/COPYING", "zstd/COPYING", "COPYRIGHT.html"}
# Its first comment is the notice.
XXHASH = "rocksdb/util/xxph3.h"
# These crates ship no text, so another that has the same one stands in.
SAME_TEXT = {"alloc-stdlib": "alloc-no-stdlib", "flatbuffers": "arrow-array"}
# Bundled sources that are not compiled.
UNLINKED = {
    "snappy",
    "third-party",
    "tests",
    "programs",
    "examples",
    "contrib",
    "docs",
    "java",
    "html",
}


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
    rust = Path(output_of("rustc", "--print", "sysroot").strip(), "share/doc/rust")
    yield "Rust's standard library (MIT OR Apache-2.0)", rust
    assert zig and zig.origin, "run this through make wheel"
    for name in ("libcxx", "libcxxabi", "libunwind"):
        yield f"LLVM's {name}", Path(zig.origin).parent / "lib" / name


def notices(folder: Path) -> Iterator[tuple[str, str]]:
    """Each file's place, and its text."""
    for file in sorted(folder.rglob("*")):
        place = file.relative_to(folder)
        if str(place) == XXHASH:
            yield XXHASH, file.read_text().split("/*")[1].split("*/")[0]
        elif NOTICE.fullmatch(file.name) and file.is_file() and UNLINKED.isdisjoint(place.parts):
            yield str(place), file.read_text(errors="replace").strip()


def main() -> None:
    parts = dict([*crates(sys.argv[1]), *runtimes()])
    folders = {name.split()[0]: folder for name, folder in parts.items()}
    print("This package links in these:\n", *parts, sep="\n")
    users = defaultdict[str, list[str]](list)
    for name, folder in parts.items():
        other = SAME_TEXT.get(name.split()[0])
        found = [
            it for it in notices(folders[other] if other else folder) if it[0] not in NOT_TAKEN
        ]
        if not found:
            sys.exit(f"{name} has no licence text in {folder}")
        for place, text in found:
            users[text].append(f"{name.split(' (')[0]}: {place}")
    for text, names in users.items():
        print("", "=" * 80, *names, "=" * 80, text, sep="\n")


if __name__ == "__main__":
    main()
