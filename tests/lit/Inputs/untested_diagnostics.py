"""Fails if a diagnostic's name appears in no test, as [name] or as "name"."""
import re
import sys
from pathlib import Path

LEAST_PLAUSIBLE = 50  # fewer means that the pattern no longer finds them


def texts(folder: Path, suffixes: tuple[str, ...]) -> dict[Path, str]:
    return {path: path.read_text(errors="replace") for path in folder.rglob("*") if path.suffix in suffixes}


def main(root: Path) -> int:
    sources = texts(root / "compiler", (".cpp", ".h")) | texts(root / "runtime", (".cpp", ".h"))
    names = {
        name: path
        for path, text in sources.items()
        for name in re.findall(r'\b(?:fail|warning|note)\(\s*"([a-z0-9-]+)"', text)
    }
    tests = "".join(texts(root / "tests", (".cpp", ".test", ".qmod", ".py")).values())
    untested = sorted(name for name in names if f"[{name}]" not in tests and f'"{name}"' not in tests)
    for name in untested:
        print(f"{names[name].relative_to(root)}: no test exercises [{name}]")
    print(f"{len(names) - len(untested)} of {len(names)} diagnostics are exercised")
    return 1 if untested or len(names) < LEAST_PLAUSIBLE else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
