"""Fails if any folders or files under src/ import each other in a circle.

An import counts against the file that defines the name, so a mod.rs that only declares modules and
re-exports from them is part of no circle. Tests may reach anywhere, and are left out.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]
Graph = dict[str, set[str]]

SOURCE = Path(__file__).resolve().parent.parent / "src"
TEST_NAMES = {"tests", "testing"}
USE = re.compile(r"^\s*(pub(?:\([^)]*\))? )?use ([^;]+);", re.MULTILINE)
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def module_of(path: Path) -> Module:
    parts = path.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def code_of(path: Path) -> str:
    """The file without its comments and its test module."""
    text = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", path.read_text())[0]
    return re.sub(r"(?m)(^|\s)//.*|pub\(in [^)]*\)", "", text)


def expand(tree: str) -> Iterator[Module]:
    """The paths in a `use` tree, each with the name that it binds as its last part."""
    tree = tree.strip()
    if "{" not in tree:
        if tree:
            yield tuple(part for part in tree.split(" as ")[0].split("::") if part != "self")
        return
    prefix, inner = tree[: tree.index("{")], tree[tree.index("{") + 1 : tree.rindex("}")]
    depth = start = 0
    for index, letter in enumerate(inner + ","):
        depth += (letter == "{") - (letter == "}")
        if letter == "," and depth == 0:
            if item := inner[start:index].strip():
                yield from expand(prefix + item)
            start = index + 1


class Crate:
    def __init__(self) -> None:
        paths = {module_of(path): path for path in sorted(SOURCE.rglob("*.rs"))}
        self.code = {m: code_of(path) for m, path in paths.items() if not TEST_NAMES & set(m)}

    def imports(self, module: Module) -> Iterator[tuple[bool, Module]]:
        """Each imported path, and whether it is re-exported."""
        for public, tree in USE.findall(self.code[module]):
            yield from ((bool(public), path) for path in expand(tree))

    def home(self, module: Module, path: Module) -> Module | None:
        """The module that defines what `path` names, as seen from `module`."""
        if not path:
            return module
        first, rest = path[0], path[1:]
        if first in ("crate", "super"):
            return self.home(() if first == "crate" else module[:-1], rest)
        if (*module, first) in self.code:
            return self.home((*module, first), rest)
        for _, imported in self.imports(module):
            if imported[-1] == first and imported[0] != first:
                return self.home(module, imported + rest)
            if imported[-1] == "*" and self.is_ours(module, imported):
                source = self.home(module, imported[:-1])
                if source is not None and self.defines(source, first):
                    return source
        return module if self.defines(module, first) else None

    def is_ours(self, module: Module, path: Module) -> bool:
        return path[0] in ("crate", "super") or (*module, path[0]) in self.code

    def defines(self, module: Module, name: str) -> bool:
        kinds = "struct|enum|trait|type|fn|const|static|macro_rules!"
        return re.search(rf"\b(?:{kinds}) {re.escape(name)}\b", self.code[module]) is not None

    def needs(self, module: Module) -> set[Module]:
        body = USE.sub("", self.code[module])
        paths = {tuple(path.split("::")) for path in PATH.findall(body)}
        for public, path in self.imports(module):
            if not public or re.search(rf"\b{re.escape(path[-1])}\b", body):
                paths.add(path[:-1] if path[-1] == "*" else path)
        return {home for path in paths if (home := self.home(module, path)) and home != module}


def graph_of(crate: Crate) -> Graph:
    """Edges between files, and between the folders and files that stand side by side."""
    graph: Graph = {}
    for module in crate.code:
        for other in crate.needs(module):
            graph.setdefault("/".join(module), set()).add("/".join(other))
            fork = next((i for i, (a, b) in enumerate(zip(module, other)) if a != b), None)
            if fork is not None:
                own, needed = ("/".join(side[: fork + 1]) + "/*" for side in (module, other))
                graph.setdefault(own, set()).add(needed)
    return graph


def main() -> int:
    graph = graph_of(Crate())
    circles = 0
    while True:
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            print("circle:", " -> ".join(circle))
            graph[circle[0]].discard(circle[1])
            circles += 1
        else:
            return int(circles > 0)


if __name__ == "__main__":
    sys.exit(main())
