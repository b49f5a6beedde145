"""Invert soundings with the first release, in a process of its own.

That process runs this module too, so what it uses of `subsonde` must be in the release.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import subsonde
from benchmarks.measure import THREADS, timed
from subsonde.arrays import Array
from tools.freeze_release import ROOT, require_imported_from, unpack

COMMIT = "36c609ee25ce81149558eac4d6ef611836ccbddc"

# A result's profile, and the processor seconds that the result took.
Band = tuple[dict[str, Array], float]


def band(ab2: Array, mn2: Array, observed: Array, store: str) -> Band:
    """The default answer of whichever `subsonde` is imported.

    An empty ``store`` keeps a user's own networks from standing in for the shipped one.
    """
    survey = subsonde.Sounding(ab2=ab2, mn2=mn2, observed=observed)
    result, seconds = timed(subsonde.invert, survey, store=store)
    return dict(result.details["profile"]), seconds


@contextmanager
def released(commit: str = COMMIT) -> Iterator[Callable[[Array, Array, Array], Band]]:
    """`band` of AB/2, MN/2 and the readings by a commit's code, on one thread.

    The commit must be in this clone's history. The first calls compile its kernels.
    """
    with tempfile.TemporaryDirectory() as temporary:
        code = Path(temporary).resolve() / "code"
        unpack(commit, code)
        environment = {k: v for k, v in os.environ.items() if not k.startswith("SUBSONDE_")}
        environment |= dict.fromkeys(THREADS, "1")
        environment["PYTHONPATH"] = os.pathsep.join(map(str, (code, ROOT)))
        command = [sys.executable, "-m", "benchmarks.release", str(code)]
        pipe = subprocess.PIPE
        with subprocess.Popen(
            command, cwd=temporary, env=environment, stdin=pipe, stdout=pipe
        ) as process:

            def ask(ab2: Array, mn2: Array, observed: Array) -> Band:
                assert process.stdin and process.stdout
                try:
                    pickle.dump((ab2, mn2, observed, f"{temporary}/store"), process.stdin)
                    process.stdin.flush()
                    return pickle.load(process.stdout)
                except (EOFError, BrokenPipeError):
                    raise RuntimeError(f"{commit[:7]} stopped, with the error above") from None

            yield ask


def _serve(code: Path) -> None:
    # Anything that a library prints must stay out of the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        answer = band(*pickle.load(sys.stdin.buffer))
        # Every time, since an editable install could supply a module that is imported late.
        require_imported_from(code)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
