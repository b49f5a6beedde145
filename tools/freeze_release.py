"""Freeze a release in tests/release/COMMIT/: files that it stored, and what it offers programs.

    python tools/freeze_release.py COMMIT

The commit's own code does the work, whatever is checked out or installed. Freezing a release again
replaces its files, with other dates and timings in them.
"""

import argparse
import getpass
import io
import json
import os
import re
import socket
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_SOURCES = ("subsonde", "services", "flows", "examples", "pyproject.toml", "prefect.yaml")
_PACKAGES = ("subsonde", "subsonde_services", "subsonde_flows")
_SETTINGS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "OMP_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "CUDA_VISIBLE_DEVICES": "",
}


def freeze(revision: str) -> Path:
    """Unpack a commit, and run this script again with that code first on the path."""
    commit = _git("rev-parse", "--verify", f"{revision}^{{commit}}").decode().strip()
    target = ROOT / "tests/release" / commit[:7]
    with tempfile.TemporaryDirectory() as temporary:
        code = Path(temporary).resolve() / "code"
        unpack(commit, code)
        path = os.pathsep.join(map(str, (code, code / "services", code / "flows", ROOT)))
        environment = {k: v for k, v in os.environ.items() if not k.startswith("SUBSONDE_")}
        environment |= _SETTINGS | {"PYTHONPATH": path, "PREFECT_HOME": f"{temporary}/prefect"}
        command = [sys.executable, str(Path(__file__).resolve()), commit, "--unpacked", str(code)]
        subprocess.run(command, cwd=temporary, env=environment, check=True)
    return target


def unpack(commit: str, code: Path) -> None:
    """Write a commit's sources to a folder from which they can be imported."""
    with tarfile.open(fileobj=io.BytesIO(_git("archive", commit, *_SOURCES))) as archive:
        archive.extractall(code, filter="data")
    _write_metadata(code)


def _git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", "-C", str(ROOT), *arguments])


def _write_metadata(code: Path) -> None:
    """Give the commit its own version and entry points, in place of the installed ones."""
    project = tomllib.loads((code / "pyproject.toml").read_text("utf-8"))["project"]
    folder = code / f"subsonde-{project['version']}.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text(f"Name: subsonde\nVersion: {project['version']}\n")
    lines = []
    for group, points in project["entry-points"].items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    (folder / "entry_points.txt").write_text("\n".join(lines))


def _record(commit: str, code: Path) -> None:
    """Make the files and records, in the process that has the commit's code."""
    from tests.release.making import make

    require_imported_from(code)
    files = code.with_name("files")
    records = make(files)
    # An editable install could have supplied a module that was imported late.
    require_imported_from(code)
    written = {
        f"{name}.json": json.dumps(record, indent=1).encode() + b"\n"
        for name, record in records.items()
    }
    kept = {
        path.relative_to(files).as_posix(): path.read_bytes()
        for path in sorted(files.rglob("*"))
        if path.is_file()
    }
    _require_anonymous(written | kept, code.parent)
    target = ROOT / "tests/release" / commit[:7]
    target.mkdir(exist_ok=True)
    for name, content in (written | {"files.tar.xz": _pack(kept)}).items():
        (target / name).write_bytes(content)


def require_imported_from(code: Path) -> None:
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in _PACKAGES and code not in Path(module.__file__ or "").parents:
            sys.exit(f"{name} was imported from {module.__file__}, and not from the release")


def _require_anonymous(files: dict[str, bytes], temporary: Path) -> None:
    """Refuse files that name this machine, its user or its folders."""
    folders = (temporary, ROOT, Path.home(), Path(sys.prefix))
    paths = [os.fsencode(folder) for folder in folders if len(str(folder)) > 4]
    # A short name turns up by chance in binary data, and in the report's encoded figure.
    names = "|".join(map(re.escape, (socket.gethostname(), getpass.getuser())))
    for name, content in files.items():
        text = name.endswith((".json", ".csv", ".toml")) and content.decode()
        if any(path in content for path in paths) or (text and re.search(rf"\b({names})\b", text)):
            sys.exit(f"{name} names this machine, its user or one of its folders")


def _pack(files: dict[str, bytes]) -> bytes:
    """An archive with no owners or dates. It keeps git from changing the files' line endings."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:xz") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit", help="the release, by any name that git knows")
    parser.add_argument("--unpacked", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.unpacked:
        _record(given.commit, given.unpacked)
    else:
        print(freeze(given.commit))
