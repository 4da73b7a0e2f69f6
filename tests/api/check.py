"""Compares the public API with the list in released.txt, which may only grow.

It reads what `cargo doc --no-deps` wrote, the commands' help, and the installed Python package.
"""

import argparse
import html
import inspect
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

import simrank_store

LISTED = Path(__file__).with_name("released.txt")
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", "target"))


def plain(markup: str) -> str:
    spaced = re.sub(r"<div", " <div", markup)
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", spaced)).split())
    return text.replace("( ", "(").replace(", )", ")").replace("ⓘ", "").strip()


def rust_facts(docs: Path) -> Iterator[str]:
    for page in docs.rglob("*.*.html"):
        # What every type gets from the standard library is not ours to keep.
        text = page.read_text().partition('id="blanket-implementations"')[0]
        declaration = re.search(r'<pre class="rust item-decl">(.*?)</pre>', text, re.DOTALL)
        if declaration is None:
            continue  # a redirect
        owner = "::".join([*page.relative_to(docs).parts[:-1], page.name.split(".")[1]])
        own, _, automatic = text.partition('id="synthetic-implementations"')
        found = re.findall(r'<h3 class="code-header">(.*?)</h3>', own, re.DOTALL)
        found += re.findall(r'<h4 class="code-header">(pub .*?)</h4>', own, re.DOTALL)
        found += re.findall(
            r'id="(?:structfield|variant)[^>]*><a [^>]*>§</a><code>(.*?)</code>', own
        )
        facts = list(map(plain, found))
        facts += re.findall(r"impl\S* (?:Send|Sync) for \w+", plain(automatic))
        whole = re.sub(r"<summary.*?</summary>", "", declaration[1])
        # A type that callers can match in full breaks them by growing too.
        if "non_exhaustive" not in whole and "private fields" not in whole:
            facts.append(plain(whole))
        yield from (f"rust {owner}: {fact}" for fact in facts if is_promise(fact))


def is_promise(fact: str) -> bool:
    """Not the head of a block of methods, nor a marker of the compiler's own."""
    return not fact.startswith("impl") or " for " in fact and "Structural" not in fact


def command_facts(folder: Path, *words: str) -> Iterator[str]:
    command = [str(folder / words[0]), *words[1:], "--help"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    flags = re.findall(r"^ {2,6}(?:(-\w),? ?)?(--[\w-]+)?", text, re.MULTILINE)
    yield from (f"command {' '.join(words)}: {flag}" for pair in flags for flag in pair if flag)
    listed = text.partition("Commands:\n")[2].partition("\n\n")[0]
    for name in re.findall(r"^  ([a-z][\w-]*)", listed, re.MULTILINE):
        if name != "help":
            yield from command_facts(folder, *words, name)


def python_facts(owner: str, item: object) -> Iterator[str]:
    yield f"python {owner}"
    if inspect.isfunction(item) or inspect.ismethod(item):
        for place, parameter in enumerate(inspect.signature(item).parameters.values()):
            is_placed = parameter.kind == parameter.POSITIONAL_OR_KEYWORD
            if parameter.name != "self":
                yield f"python {owner}: {parameter.name}" + (f" at {place}" if is_placed else "")
    elif inspect.isclass(item):
        ours = [base for base in item.__mro__ if base.__module__.startswith("simrank_store")]
        for base in ours:
            for name in [*vars(base), *inspect.get_annotations(base)]:
                if not name.startswith("_"):
                    yield from python_facts(f"{owner}.{name}", getattr(item, name, None))


def current() -> set[str]:
    facts = set(rust_facts(TARGET / "doc" / "simrank_store"))
    for command in ("simrank", "simrank-admin"):
        facts.update(command_facts(TARGET / "debug", command))
    for name in simrank_store.__all__:
        facts.update(python_facts(name, getattr(simrank_store, name)))
    facts.update(python_facts("distributed.build", simrank_store.distributed.build))
    return facts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--add", action="store_true", help="list what is new; it stays supported")
    listed, facts = set(LISTED.read_text().splitlines()), current()
    if parser.parse_args().add:
        listed |= facts
        LISTED.write_text("".join(f"{fact}\n" for fact in sorted(listed)))
    faults = [f"gone or changed: {fact}" for fact in sorted(listed - facts)]
    faults += [f"new, and needs --add: {fact}" for fact in sorted(facts - listed)]
    if faults:
        raise SystemExit("\n".join(faults))


if __name__ == "__main__":
    main()
