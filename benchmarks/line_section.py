"""A line's default section on untidy surveys, beside the first release's and pyGIMLi's."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.earths import rms
from benchmarks.earths.line_scores import UNFADED, Found, false_features, points, score
from benchmarks.earths.untidy_lines import BEDDED, BEDROCK, HALF_SPACE, LineCase, case, cases
from benchmarks.measure import Table, duration, timed
from benchmarks.pygimli_line import Peer
from benchmarks.release import COMMIT, Answer, Code, current, released
from subsonde.arrays import Array

# Seed 0 is for trying designs out.
COUNT, SEED = 16, 1
SMOOTHINGS = (4, 1, 0.25, 0.06)
# What a user who expects flat, sharp interfaces would ask of it.
_LAYERED = (2, {"zWeight": 0.3, "blockyModel": True})
_VERSIONS = ("This version", f"First release ({COMMIT[:7]})")


def _answers(line: LineCase, codes: Sequence[Code]) -> list[Answer]:
    """The codes take turns at every line, so a change in the machine's load falls on both."""
    return [code("ResistivityLine", line.survey, {}) for code in codes]


def peer_trial(line: LineCase) -> Array:
    """pyGIMLi's error, χ²/N and seconds at each of `SMOOTHINGS`, and then as set up for layers."""
    x, z, truth = points(line)
    peer, rows = Peer(line.electrodes, line.observed, line.error, 1.6 * z.max()), []
    for smoothing, options in (*((each, {}) for each in SMOOTHINGS), _LAYERED):
        # By default it stops at the first χ²/N under one, and a small λ would never take effect.
        seconds = timed(peer.invert, smoothing, stopAtChi1=False, **options)[1]
        rows.append((rms(np.log(peer.at(x, z) / truth)), peer.chi2, seconds))
    return np.array(rows)


def _bedrock(lines: list[LineCase], answers: list[list[Answer]], peer: Array) -> Table:
    """``peer`` is shaped (lines, smoothings, measures)."""
    scores = [
        [(*score(line, Found.of(answer)), answer.seconds) for answer in pair]
        for line, pair in zip(lines, answers, strict=True)
    ]
    peer, layered = peer[:, :-1], peer[:, -1].mean(axis=0)
    means, theirs = np.mean(scores, axis=0), peer.mean(axis=0)
    best = int(theirs[:, 0].argmin())

    def errors(error: float) -> tuple[str, str]:
        return f"{error:.3f}", f"{error / theirs[best, 0]:.2f}"

    def times(seconds: float) -> tuple[str, str]:
        return duration(seconds), f"{seconds / means[1, 3]:.2f}"

    rows: list[tuple[str, ...]] = []
    for name, (error, held, interval, seconds) in zip(_VERSIONS, means, strict=True):
        intervals = f"{held:.1%}", f"{interval:.2f}", f"{interval / means[1, 2]:.2f}"
        rows.append((name, *errors(error), *intervals, *times(seconds)))
    for index, (error, _, seconds) in enumerate(theirs):
        name = f"pyGIMLi, λ = {SMOOTHINGS[index]}" + " (its best)" * (index == best)
        rows.append((name, *errors(error), "", "", "", *times(seconds)))
    rows.append(
        ("pyGIMLi, each line's best λ", *errors(peer[..., 0].min(axis=1).mean()), *[""] * 5)
    )
    name = f"pyGIMLi, blocky, `zWeight` {_LAYERED[1]['zWeight']}, λ = {_LAYERED[0]}"
    rows.append((name, *errors(layered[0]), "", "", "", *times(layered[2])))
    chi2, levels = np.median(peer[:, best, 1]), [line.error for line in lines]
    bracketed = 0 < best < len(SMOOTHINGS) - 1
    return Table(
        "Resistivity line: sharp bedrock on untidy surveys",
        f"Means over {len(lines)} synthetic lines of 32 to 48 electrodes, in Wenner, "
        "dipole-dipole, Schlumberger and gradient arrays. Patchy cover lies on bedrock that "
        "undulates, dips, or has a channel or a fault, at contrasts of 5 to 50. The readings have "
        "1.5 to 4% of white noise, 1 to 3% from each of their electrodes, electrodes misplaced by "
        "1 to 4% of the spacing, and a block beside the line, modelled in 3-D, that changes the "
        f"worst reading by 5 to 25%: together {min(levels):.0%} to {max(levels):.0%} RMS. Besides, "
        "1% are blunders, and every third line has a bad electrode. All codes are scored in ln "
        "resistivity at the same points, down to the deepest reading's median depth. Error is the "
        "RMS of the best section's; the interval score is the 90% interval's width plus 20 times "
        "any miss. Subsonde has default options and no stated errors. pyGIMLi has its default "
        "least squares, isotropic smoothing and mesh (cut at 1.6 times the scored depth), each "
        "line's true total error, and the λ that the truth picks"
        f"{'' if bracketed else ', **which is at an end of the list**'}; its median χ²/N there is "
        f"{chi2:.2f}. Each λ starts from the section of the one before, and runs until pyGIMLi's "
        "objective stops falling. Times are the processor's.",
        (
            "Code",
            "Error",
            "Ratio to pyGIMLi's best",
            "Coverage",
            "Interval score",
            "Ratio to the release",
            "Time",
            "Ratio to the release",
        ),
        rows,
    )


def _bedded(lines: list[LineCase], answers: list[list[Answer]]) -> Table:
    rows = []
    for name, own in zip(_VERSIONS, zip(*answers, strict=True), strict=True):
        scores = [score(line, Found.of(one)) for line, one in zip(lines, own, strict=True)]
        error, held, interval = np.mean(scores, axis=0)
        rows.append((name, f"{error:.3f}", f"{held:.1%}", f"{interval:.2f}"))
    return Table(
        "Resistivity line: thin beds",
        f"{len(lines)} more synthetic lines over sharp bedrock, whose cover is split into three to "
        "eight fine and coarse beds in turn, at contrasts of about 1.5 to 6. The beds run the "
        "length of the line, so the readings cannot tell them from a uniform, thicker cover.",
        ("Code", "Error", "Coverage", "Interval score"),
        rows,
    )


def _named(lines: Sequence[LineCase], answers: Sequence[Answer]) -> tuple[int, int]:
    """How many electrodes were called bad rightly, and how many wrongly."""
    right = [
        line.bad_electrode is not None
        and abs(named["distance"] - line.bad_electrode) < line.spacing / 2
        for line, answer in zip(lines, answers, strict=True)
        for named in answer.details.get("bad_electrodes") or ()
    ]
    return sum(right), len(right) - sum(right)


def _phantoms(lines: list[LineCase], answers: list[list[Answer]], uniform: int) -> Table:
    """The last ``uniform`` of the lines are over a half-space."""
    bad, rows = sum(line.bad_electrode is not None for line in lines), []
    for name, own in zip(_VERSIONS, zip(*answers, strict=True), strict=True):
        found = [
            (*false_features(line, section), *score(line, section))
            for line, section in zip(lines[-uniform:], map(Found.of, own[-uniform:]), strict=True)
        ]
        count, unfaded, error, held, _ = np.transpose(found)
        right, wrong = _named(lines, own)
        features = int(count.sum()), f"{np.count_nonzero(count)} of {uniform}"
        section = f"{unfaded.mean():.0%}", f"{error.mean():.3f}", f"{held.mean():.1%}"
        rows.append((name, *features, *section, f"{right} of {bad}", wrong))
    return Table(
        "Resistivity line: false features and bad electrodes",
        f"{uniform} synthetic lines over a uniform half-space, with the errors of the table above, "
        "the block beside the line among them. A false feature is a connected region of at least "
        f"one square electrode spacing that is drawn unfaded (`model.coverage` ≥ {UNFADED}) and "
        "whose 90% intervals all lie above the true host, or all below it. Unfaded is the share "
        f"of the scored points so drawn. Bad electrodes are counted on all {len(lines)} lines of "
        "both tables; one biases its readings by 10 to 40% and scatters them by 10 to 30%.",
        (
            "Code",
            "False features",
            "Lines with any",
            "Unfaded",
            "Error",
            "Coverage",
            "Bad electrodes named",
            "Good ones named",
        ),
        rows,
    )


def run(count: int = COUNT, seed: int = SEED) -> Iterator[Table]:
    uniform = count // 2
    lines = [*cases(BEDROCK, count, seed), *cases(HALF_SPACE, uniform, seed)]
    bedded = list(cases(BEDDED, count, seed))
    with current() as today, released() as release:
        _answers(case(BEDROCK, 4, 0), (today, release))  # Compiles the kernels.
        answers = [_answers(line, (today, release)) for line in lines]
        on_beds = [_answers(line, (today, release)) for line in bedded]
    peer = np.array([peer_trial(line) for line in lines[:count]])
    yield _bedrock(lines[:count], answers[:count], peer)
    yield _phantoms(lines, answers, uniform)
    yield _bedded(bedded, on_beds)
