"""Run benchmarks, each in a process of its own, and write their tables to docs/benchmarks.md.

``python -m benchmarks`` runs them all; ``python -m benchmarks sounding_forward`` runs one and
replaces its section alone. A benchmark is a module here with a function ``run`` that yields
tables. It gets one core unless it sets ``CORES``. With ``--release-store FOLDER``, one whose
``run`` takes ``release_store`` keeps the first release's site networks there for the next run.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

from benchmarks.measure import THREADS

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "benchmarks.md"
_CHILD = """
import inspect, benchmarks.{} as b
given = {{k: v for k, v in {!r}.items() if k in inspect.signature(b.run).parameters}}
for table in b.run(**given): print(table.markdown(), flush=True)
"""


def measure(name: str, release_store: Path | None = None) -> str:
    found = re.search(r"^CORES = (\d+)", (HERE / f"{name}.py").read_text(), re.M)
    cores = found[1] if found else "1"
    environment = os.environ | dict.fromkeys(THREADS, cores) | {"DO_NOT_TRACK": "1"}
    given = {"release_store": str(release_store.resolve())} if release_store else {}
    command = [sys.executable, "-c", _CHILD.format(name, given)]
    output = subprocess.run(command, env=environment, cwd=HERE.parent, stdout=-1, text=True)
    output.check_returncode()
    if "### " not in output.stdout:
        return "*Not measured: `SUBSONDE_FIELD_DATA` named no folder of field surveys.*\n"
    text = output.stdout[output.stdout.index("### ") :]
    used = "one core" if cores == "1" else f"{cores} cores"
    return f"{text}*`make benchmark ONLY={name}`, {date.today()}, {used} of {_processor()}.*\n"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name, clock = (re.search(rf"{key}\s*: (.*)", text) for key in ("model name", "cpu MHz"))
    # A virtual machine may give one name to processors of quite different speeds.
    speed = f" at {float(clock[1]) / 1000:.1f} GHz" if clock else ""
    return (name[1] if name else platform.processor()) + speed


def main(names: list[str], release_store: Path | None = None) -> None:
    known = [path.stem for path in sorted(HERE.glob("*.py")) if "\ndef run(" in path.read_text()]
    if unknown := set(names) - set(known):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    for name in names or known:
        section = measure(name, release_store)
        print(section, flush=True)
        start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->\n"
        before, _, rest = PAGE.read_text().partition(start)
        PAGE.write_text(f"{before}{start}{section}{end}{rest.partition(end)[2]}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--release-store", type=Path, metavar="FOLDER")
    main(**vars(parser.parse_args()))
