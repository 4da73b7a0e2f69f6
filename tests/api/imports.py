"""Fails if the library's files import each other in a circle, or a layer imports a higher one.

A name that a `mod.rs` only passes on counts as an import of the file that defines it.
"""

import graphlib
import re
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).parents[2] / "src"
# From the bottom up, as docs/design.md lists them.
LAYERS = ["graph", "simrank", "events", "formats", "storage", "build", "update", "query", "store"]

Name = tuple[str, ...]


def module_of(file: Path) -> Name:
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def code_of(file: Path) -> str:
    return re.sub(r"//.*", "", re.split(r"#\[cfg\(test\)\]\n\S* ?mod \w+ \{", file.read_text())[0])


MODULES = {
    module_of(file): code_of(file) for file in SOURCE.rglob("*.rs") if "tests" not in file.parts
}


def names_in(tree: str) -> Iterator[Name]:
    """Flattens `a::{b, c::{d, e}}`."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        members = ",".join(group[1] + name for name in group[2].split(",") if name)
        tree = tree.replace(group[0], members)
    yield from (tuple(name.split("::")) for name in tree.split(",") if name)


def uses(module: Name, passed_on: bool) -> Iterator[Name]:
    """The full names that a module imports for itself, or those that it passes on."""
    code = MODULES[module]
    found = re.findall(r"^ *(pub\S* )?use ([^;]+);", code, re.MULTILINE)
    trees = [tree for public, tree in found if bool(public) == passed_on]
    if not passed_on:
        rest = re.sub(r"\buse [^;]+;", "", code)
        trees += re.findall(r"\b(?:crate|super)(?:::\w+)+", rest)
        children = re.findall(r"\bmod (\w+);", code)
        trees += [child for child in children if re.search(rf"\b{child}::", rest)]
    for tree in trees:
        for name in names_in(re.sub(r" as \w+|\s", "", tree)):
            base = () if name[0] == "crate" else module[: len(module) - name.count("super")]
            name = tuple(part for part in name if part not in ("crate", "super", "self"))
            if (*base, *name[:1]) in MODULES or base != module:
                yield base + name


def home_of(name: Name) -> Name:
    module = next(name[:end] for end in range(len(name), -1, -1) if name[:end] in MODULES)
    if module != name:
        for other in [*uses(module, True), *uses(module, False)]:
            if other[-1] == name[len(module)] and other != name:
                return home_of(other)
    return module


def level(module: Name) -> int:
    return LAYERS.index(module[0]) if module and module[0] in LAYERS else -1


def main() -> None:
    imports = {
        module: {home_of(name) for name in uses(module, False)} - {module} for module in MODULES
    }
    faults = [
        f"{'::'.join(module)} imports from above: {'::'.join(other)}"
        for module, others in imports.items()
        for other in others
        if level(other) > level(module)
    ]
    while True:
        try:
            graphlib.TopologicalSorter(imports).prepare()
            break
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            faults.append("a circle: " + " -> ".join(map("::".join, circle)))
            imports[circle[0]].remove(circle[1])
    if faults:
        raise SystemExit("\n".join(sorted(faults)))


if __name__ == "__main__":
    main()
