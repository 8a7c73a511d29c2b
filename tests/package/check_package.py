"""Takes qmod out of the checkout by one route, and there runs a model that imports the standard library.

usage: check_package.py install|deb|fetch SOURCE BUILD
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# The M/M/1 queue at load 1/2 has the mean length rho / (1 - rho) = 1.
MODEL = "import queues\nquery q: mm1(1, 2) at t = inf { mean = E(level) }\n"
PROJECT = ["CMakeLists.txt", "README.md", "compiler", "docs", "examples", "grammar", "runtime", "stdlib"]


def run(*command: str | Path, typed: str = "") -> str:
    done = subprocess.run(command, input=typed, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{command} exited with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout


def check_consumer(source: Path, *options: str) -> None:
    shutil.copytree(source / "tests/package/consumer", "consumer")
    run("cmake", "-S", "consumer", "-B", "build", *options)
    run("cmake", "--build", "build", "--parallel", str(os.cpu_count()))
    assert run("build/consumer") == "all is well\n"


def check_prefix(source: Path, prefix: Path) -> None:
    report = json.loads(run(prefix / "bin/qmod", "run", "-", "--format", "json", typed=MODEL))
    assert abs(report["results"][0]["rows"][0]["values"]["mean"] - 1) < 1e-8, report
    run(prefix / "bin/qmod", "run", prefix / "share/doc/qmod/examples/access_network.qmod")
    assert (prefix / "share/qmod/stdlib/queues.qmod").is_file()

    manual = (prefix / "share/man/man1/qmod.1").read_text().replace("\\-", "-")
    for command in ("run", "check", "repl", "cme"):
        for option in re.findall(r"--[a-z]+", run(prefix / "bin/qmod", command, "--help")):
            assert option in manual, f"the man page lacks {option}"
    check_consumer(source, f"-DCMAKE_PREFIX_PATH={prefix}")


def by_install(source: Path, build: Path) -> None:
    run("cmake", "--install", build, "--prefix", Path("first").resolve())
    check_prefix(source, Path("first").rename("moved elsewhere").resolve())


def by_deb(source: Path, build: Path) -> None:
    run("cpack", "--config", build / "CPackConfig.cmake", "-B", Path("packages").resolve())
    (package,) = Path("packages").glob("qmod_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libc6", "libantlr4", "libmpfr", "libtbb")), depends
    assert "mpi" not in depends and "-dev" not in depends, depends
    assert "gnuplot" in run("dpkg-deb", "--field", package, "Recommends")
    run("dpkg-deb", "--extract", package, "root")
    check_prefix(source, Path("root/usr").resolve())


def by_fetch(source: Path, _build: Path) -> None:
    """From a repository of the files as they are now, committed or not."""
    repository = Path("repository").resolve()
    repository.mkdir()
    run("cp", "-R", *(source / name for name in PROJECT), repository)
    git = ("git", "-C", str(repository), "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run(*git, "init", "--initial-branch=main")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message", "Snapshot")
    # Without optimisation it builds in half the time, and with ccache only once.
    os.environ["CCACHE_BASEDIR"] = os.getcwd()
    check_consumer(source, f"-DQMOD_URL={repository.as_uri()}", "-DCMAKE_BUILD_TYPE=None")


def main(route: str, source: str, build: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        {"install": by_install, "deb": by_deb, "fetch": by_fetch}[route](Path(source), Path(build))


if __name__ == "__main__":
    main(*sys.argv[1:])
