"""How long a site takes, from its raw file to ``site.html``."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.earths.untidy_sites import CLEAN, site
from benchmarks.measure import Table, duration

CORES = 2
_MANY = 1000


def _write_site(path: Path) -> Path:
    """A station below another, each with its place."""
    rows = [
        f"{one.name},{one.easting:.1f},{one.northing:.1f},{ab2:g},{mn2:g},{value:.4g}"
        for one in site(CLEAN, 0, 1, _MANY).surveys
        for ab2, mn2, value in np.transpose([one.ab2, one.mn2, one.observed])
    ]
    path.write_text("\n".join(["station,easting,northing,AB/2,MN/2,apparent resistivity", *rows]))
    return path


def _seconds(file: Path, cores: int, *options: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "subsonde", "invert", str(file), "--out", out, *options]
        environment, started = os.environ | {"NUMBA_NUM_THREADS": str(cores)}, time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=environment)
        assert Path(out, "site.html").is_file()
        return time.perf_counter() - started


def run() -> Iterator[Table]:
    if not (folder := os.environ.get("SUBSONDE_FIELD_DATA")):
        return
    khour = Path(folder, "soundings", "khour.xls")
    with tempfile.TemporaryDirectory() as scratch:
        many = _write_site(Path(scratch, "stations.csv"))
        _seconds(khour, CORES)  # Compiles the kernels.
        times = {
            ("`khour.xls`", 101, CORES, ""): _seconds(khour, CORES),
            ("", 101, 1, ""): _seconds(khour, 1),
            ("", 101, CORES, "`--lateral`"): _seconds(khour, CORES, "--lateral"),
            ("Synthetic", f"{_MANY:,}", CORES, ""): _seconds(many, CORES),
        }
    first = next(iter(times.values()))
    yield Table(
        "A site, from its file to `site.html`",
        "Wall time of `subsonde invert`, from a cold process, once. It writes every station's six "
        "files and the site's three. `khour.xls` (aradfarahani/Khour-Geoelectric) has 15 readings "
        "a station, and the synthetic site has about 25.",
        ("File", "Soundings", "Cores", "Options", "Time", "Times the first"),
        [(*key, duration(taken), f"{taken / first:.1f}") for key, taken in times.items()],
    )
