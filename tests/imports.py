"""Fails if source files import each other in a circle, or a layer of the library imports a higher one.

A name that a `mod.rs` only passes on counts as an import of the file that defines it.
"""

import ast
import graphlib
import re
from collections.abc import Iterator
from pathlib import Path

PROJECT = Path(__file__).parents[1]
# From the bottom up, as docs/design.md lists them.
LAYERS = [
    *("graph", "simrank", "events", "settings", "formats", "storage"),
    *("build", "update", "query", "recommend", "store"),
]

Name = tuple[str, ...]
Imports = dict[Name, set[Name]]


def module_of(file: Path, root: Path) -> Name:
    parts = file.relative_to(root).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib", "__init__") else parts


def code_of(file: Path) -> str:
    return re.sub(r"//.*", "", re.split(r"#\[cfg\(test\)\]\n\S* ?mod \w+ \{", file.read_text())[0])


def names_in(tree: str) -> Iterator[Name]:
    """Flattens `a::{b, c::{d, e}}`."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        members = ",".join(group[1] + name for name in group[2].split(",") if name)
        tree = tree.replace(group[0], members)
    yield from (tuple(name.split("::")) for name in tree.split(",") if name)


class Crate:
    def __init__(self, root: Path) -> None:
        modules = {module_of(file, root): code_of(file) for file in root.rglob("*.rs")}
        self.modules = {name: code for name, code in modules.items() if "tests" not in name}

    def uses(self, module: Name, passed_on: bool) -> Iterator[Name]:
        """The full names that a module imports for itself, or those that it passes on."""
        code = self.modules[module]
        found = re.findall(r"^ *(pub\S* )?use ([^;]+);", code, re.MULTILINE)
        trees = [tree for public, tree in found if bool(public) == passed_on]
        if not passed_on:
            rest = re.sub(r"\buse [^;]+;", "", code)
            trees += re.findall(r"(?<!in )\b(?:crate|super)(?:::\w+)+", rest)
            children = re.findall(r"\bmod (\w+);", code)
            trees += [child for child in children if re.search(rf"\b{child}::", rest)]
        for tree in trees:
            for name in names_in(re.sub(r" as \w+|\s", "", tree)):
                base = () if name[0] == "crate" else module[: len(module) - name.count("super")]
                name = tuple(part for part in name if part not in ("crate", "super", "self"))
                if (*base, *name[:1]) in self.modules or base != module:
                    yield base + name

    def home_of(self, name: Name) -> Name:
        module = next(name[:end] for end in range(len(name), -1, -1) if name[:end] in self.modules)
        if module != name:
            for other in [*self.uses(module, True), *self.uses(module, False)]:
                if other[-1] == name[len(module)] and other != name:
                    return self.home_of(other)
        return module

    def imports(self) -> Imports:
        return {
            module: {self.home_of(name) for name in self.uses(module, False)} - {module}
            for module in self.modules
        }


def python_imports(root: Path) -> Imports:
    files = {module_of(file, root): file for file in root.rglob("*.py")}
    imports: Imports = {module: set() for module in files}
    for module, file in files.items():
        for found in ast.walk(ast.parse(file.read_text())):
            if isinstance(found, ast.ImportFrom) and found.level:
                package = file.relative_to(root).parts[: -found.level]
                base = (*package, *filter(None, (found.module or "").split(".")))
                imports[module] |= {(*base, it.name) for it in found.names} & files.keys()
                imports[module] |= {base} if found.module else set()
    return imports


def circles(imports: Imports) -> Iterator[str]:
    while True:
        try:
            return graphlib.TopologicalSorter(imports).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            yield "a circle: " + " -> ".join(map("::".join, circle))
            imports[circle[0]].remove(circle[1])


def level(module: Name) -> int:
    return LAYERS.index(module[0]) if module and module[0] in LAYERS else -1


def main() -> None:
    crates = [Crate(PROJECT / root).imports() for root in ["src", "tools", "python/src"]]
    faults = [
        f"{'::'.join(module)} imports from above: {'::'.join(other)}"
        for module, others in crates[0].items()
        for other in others
        if level(other) > level(module)
    ]
    for imports in [*crates, python_imports(PROJECT / "python/simrank_store")]:
        faults.extend(circles(imports))
    if faults:
        raise SystemExit("\n".join(sorted(faults)))


if __name__ == "__main__":
    main()
