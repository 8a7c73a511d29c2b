"""Runs the snippets of README.md and docs/*.md, and checks the output that they show.

usage: run_snippets.py QMOD ROOT [PAGE ...]

```qmod             is run as a file and must succeed. More words may follow on the fence:
    continued       the page's previous snippet goes in front of it
    error           it must exit with status 1
    file=NAME       on any fence: the block is saved under that name (by default model.qmod)
```output           its lines must appear, in order, in what the snippet before it printed
```console          each `$ qmod ...` line is run, and the lines after it are checked likewise
```repl             the lines after the prompts are piped to the REPL, and the others checked likewise

Spacing is free, and `...` stands for lines left out. Numbers must agree to the last digit of the
shorter one. Error figures and bounds are not compared: they may move with the machine's rounding.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, getcontext
from pathlib import Path

getcontext().prec = 200
FENCE = re.compile(r"^( *)```([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
FIGURE = re.compile(r"± \d\S*|(?<=<) \d\S*")
PROMPT = re.compile(r"^(?:qmod>| *\.\.\.>) ?")


@dataclass
class Block:
    line: int
    words: list[str]
    text: str


def blocks_of(page: Path) -> Iterator[Block]:
    source = page.read_text(encoding="utf-8")
    for match in FENCE.finditer(source):
        text = re.sub(f"^{match[1]}", "", match[3], flags=re.MULTILINE)
        yield Block(source.count("\n", 0, match.start()) + 1, match[2].split() or [""], text)


def same_number(a: str, b: str) -> bool:
    if a.lstrip("-").isdigit() and b.lstrip("-").isdigit():
        return a == b
    place = max(int(Decimal(x).as_tuple().exponent) for x in (a, b) if not x.lstrip("-").isdigit())
    return abs(Decimal(a) - Decimal(b)) <= Decimal("1.5").scaleb(place)


def same_line(shown: str, printed: str) -> bool:
    a, b = (NUMBER.split(" ".join(FIGURE.sub("", x).split())) for x in (shown, printed))
    return a[::2] == b[::2] and all(map(same_number, a[1::2], b[1::2]))


def missing_lines(shown: str, printed: str) -> Iterator[str]:
    rest = iter(printed.splitlines())
    for line in shown.splitlines():
        if line.strip() not in ("", "...") and not any(same_line(line, x) for x in rest):
            yield f"this line is not in the output:\n{line}\nThe output:\n{printed}"
            return


class Page:
    """A page's snippets share a scratch folder."""

    def __init__(self, qmod: Path, folder: Path) -> None:
        self.folder = folder
        self.environment = os.environ | {"PATH": f"{qmod.parent}{os.pathsep}{os.environ['PATH']}"}
        self.snippet = ""
        self.printed = ""
        self.runs = 0

    def run(self, command: str, status: int = 0, typed: str = "") -> Iterator[str]:
        done = subprocess.run(
            command, shell=True, cwd=self.folder, env=self.environment, input=typed, encoding="utf-8",
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=300, check=False,
        )
        self.printed = done.stdout
        self.runs += 1
        if done.returncode != status:
            yield f"`{command}` exited with {done.returncode}:\n{done.stdout}"

    def faults(self, block: Block) -> Iterator[str]:
        kind, status = block.words[0], int("error" in block.words)
        name = next((x.removeprefix("file=") for x in block.words if x.startswith("file=")), None)
        if kind == "qmod":
            self.snippet = (self.snippet if "continued" in block.words else "") + block.text
            self.save(name or "model.qmod", self.snippet)
            yield from self.run(f"qmod run {name or 'model.qmod'}", status)
        elif name:
            self.save(name, block.text)
        elif kind == "output":
            yield from missing_lines(block.text, self.printed)
        elif kind == "console":
            for step in re.split(r"^\$ ", block.text, flags=re.MULTILINE)[1:]:
                command, _, shown = step.partition("\n")
                if command.startswith(("qmod ", "./dev run ")):
                    yield from self.run(command.replace("./dev", "qmod", 1), status)
                    yield from missing_lines(shown, self.printed)
        elif kind == "repl":
            lines = block.text.splitlines(keepends=True)
            yield from self.run("qmod", status, "".join(PROMPT.sub("", x) for x in lines if PROMPT.match(x)))
            yield from missing_lines("".join(x for x in lines if not PROMPT.match(x)), self.printed)

    def save(self, name: str, text: str) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


def main(qmod: str, root_name: str, *names: str) -> int:
    root = Path(root_name)
    runs = failed = 0
    for path in [root / x for x in names] or [root / "README.md", *sorted(root.glob("docs/*.md"))]:
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copytree(root / "examples", Path(scratch) / "examples")
            page = Page(Path(qmod).resolve(), Path(scratch))
            for block in blocks_of(path):
                for fault in page.faults(block):
                    print(f"{path}:{block.line}: {fault}")
                    failed += 1
            runs += page.runs
    print(f"{runs} snippets ran, with {failed} faults")
    return int(failed > 0 or runs == 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)
