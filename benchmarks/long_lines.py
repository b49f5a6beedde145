"""The time and the peak memory of long resistivity lines, beside the first release's.

The release's process imports this module too, so what it uses of `subsonde` must be in the release.
"""

import os
import pickle
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from benchmarks.measure import Table, duration
from benchmarks.release import COMMIT, Answer, answer, unpacked
from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.physics.resistivity import SoundingForward
from tools.freeze_release import ROOT, require_imported_from

COMPARED, LONGER = 321, (250, 500, 1000)
_EVERY_SPREAD, ROLL_ALONG = range(1, 13), (1, 2, 3, 4, 5, 6, 8, 10, 12, 15)
_SPACING, _RESISTIVITY, _DEPTH, _NOISE = 2.0, np.array([120.0, 30.0]), 3.0, 0.02
_CHILD = "import sys, benchmarks.long_lines as b; b.serve(*sys.argv[1:])"

Survey = Mapping[str, Array]
# An answer and the process's peak memory in bytes, or the reason for a refusal.
Outcome = tuple[Answer, int] | str


def wenner(count: int, spreads: Sequence[int]) -> Survey:
    """A line over two layers, with every position of each spread."""
    steps = [(i, i + 3 * a, i + a, i + 2 * a) for a in spreads for i in range(count - 3 * a)]
    electrodes = _SPACING * np.transpose(steps)
    clean = SoundingForward.from_electrodes(*electrodes)(_RESISTIVITY, np.array([_DEPTH]))
    observed = clean * np.random.default_rng(count).lognormal(0, _NOISE, len(clean))
    return dict(zip("abmn", electrodes, strict=True)) | {"observed": observed}


def serve(folder: str, code: str = "") -> None:
    """Invert the survey pickled in a folder. ``code`` is the release's folder, if it is to run."""
    survey, outcome = pickle.loads(Path(folder, "survey").read_bytes()), Path(folder, "outcome")
    try:
        found = answer("ResistivityLine", survey, {}, str(Path(folder, "store")))
    except InputError as refusal:
        outcome.write_bytes(pickle.dumps(str(refusal)))
        return
    if code:
        require_imported_from(Path(code))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    outcome.write_bytes(pickle.dumps((found, peak)))


def _fresh(survey: Survey, environment: Mapping[str, str], code: str = "") -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "survey").write_bytes(pickle.dumps(survey))
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SUBSONDE_")}
        command = [sys.executable, "-c", _CHILD, folder, code]
        subprocess.run(command, env=inherited | dict(environment), cwd=folder, check=True)
        return pickle.loads(Path(folder, "outcome").read_bytes())


def _interface(found: Answer) -> str:
    """Where the columns first fall through the geometric mean of the two true resistivities."""
    half, depth, picks = np.log(_RESISTIVITY).mean(), found.coords["depth"], []
    for column in np.log(found.model["resistivity"]["best"]).T:
        past = int(np.argmax(column < half))
        pair = [past, max(past - 1, 0)]
        picks.append(np.interp(half, column[pair], depth[pair]))
    return "{:.1f} ({:.1f} to {:.1f})".format(*np.percentile(picks, [50, 5, 95]))


def _row(name: str, survey: Survey, outcome: Outcome) -> tuple[object, ...]:
    size = f"{round(survey['b'].max() / _SPACING) + 1:,}", f"{len(survey['b']):,}", name
    if isinstance(outcome, str):
        return *size, f"Refused: {outcome}", "", "", ""
    found, peak = outcome
    cost = duration(found.seconds), f"{peak / 1e9:.2f} GB"
    return *size, *cost, f"{found.details['rms_without_outliers']:.1%}", _interface(found)


def run(compared: int = COMPARED, longer: Sequence[int] = LONGER) -> Iterator[Table]:
    survey, lines = wenner(compared, _EVERY_SPREAD), [wenner(n, ROLL_ALONG) for n in longer]
    today = {"PYTHONPATH": os.pathsep.join(filter(None, (os.getenv("PYTHONPATH"), str(ROOT))))}
    # A first process leaves the compiled kernels on disk. A long line may need kernels of its own.
    _fresh(lines[0], today)
    ours = _fresh(survey, today)
    with tempfile.TemporaryDirectory() as folder:
        code = Path(folder).resolve() / "code"
        release = unpacked(code)
        _fresh(wenner(40, _EVERY_SPREAD), release, str(code))
        theirs = _fresh(survey, release, str(code))
    rows = [
        _row("This version", survey, ours),
        _row(f"First release ({COMMIT[:7]})", survey, theirs),
    ]
    if not isinstance(ours, str) and not isinstance(theirs, str):
        ratios = ours[0].seconds / theirs[0].seconds, ours[1] / theirs[1]
        rows.append(("", "", "Ratio", *(f"{ratio:.2f}" for ratio in ratios), "", ""))
    rows += [_row("This version", line, _fresh(line, today)) for line in lines]
    yield Table(
        "Resistivity line: long lines",
        f"Synthetic Wenner lines with electrodes {_SPACING:g} m apart, over {_DEPTH:g} m of "
        f"{_RESISTIVITY[0]:g} ohm m on {_RESISTIVITY[1]:g}, with {_NOISE:.0%} noise and default "
        "options. The first has every spread up to 37 electrodes long; the others are rolled "
        "along with ten spreads, up to 46 long. Each is inverted in a fresh process whose kernels "
        "are already compiled. The peak is that process's resident memory, and the time is the "
        "inversion's processor time, with the loading of the network and its libraries. The "
        "interface is where a column falls through "
        f"{np.sqrt(_RESISTIVITY.prod()):g} ohm m: the median column, and the 5% and 95% points.",
        ("Electrodes", "Readings", "Code", "Time", "Peak", "RMS misfit", "Interface (m)"),
        rows,
    )
