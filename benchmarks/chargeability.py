"""A line's chargeability: its section beside pyGIMLi's, its cost, and its forward model."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import subsonde
from benchmarks.earths import interval_score, rms
from benchmarks.earths.chargeable_lines import FAMILIES, ORE, ChargeableCase, case, cases
from benchmarks.measure import Table, duration, timed
from benchmarks.pygimli_chargeability import (
    DEFAULTS,
    RESISTIVITY_SMOOTHING,
    SMOOTHINGS,
    peer_errors,
)
from subsonde.arrays import Array
from subsonde.physics.resistivity import Section
from tests.physics import chargeability_twins as twins
from tests.physics.line_twins import layout

# Seeds 0 to 4 are for trying designs out.
COUNT, SEED = 8, 5
_FIELD_LINES = (
    "resistivity-lines/schleizTDIP.dat",
    "resistivity-lines/QuayMeadowIP.csv",
    "instruments/46800POT.OBS",
)


class Score(NamedTuple):
    """The RMS error of ``best`` in mV/V and in ln, and the worth of the 90% interval in ln.

    ``in_highs`` is the coverage where the truth is over three times its median, or NaN if nowhere.
    """

    error: float
    ln_error: float
    coverage: float
    interval: float
    in_highs: float


def score(line: ChargeableCase, result: subsonde.Result) -> Score:
    """How near a result's chargeability came to the truth."""
    (x, z, truth), found = line.points(), result.model["chargeability"]
    cells = Section(*(np.asarray(result.details[f"{a}_edges"]) for a in ("distance", "depth")))
    best, low, high = (np.ravel(v)[cells.cell_at(z, x)] for v in (found.best, found.p05, found.p95))
    held, body = (low <= truth) & (truth <= high), truth > 3 * np.median(truth)
    return Score(
        rms(best - truth),
        rms(np.log(best / truth)),
        float(held.mean()),
        float(interval_score(np.log(low), np.log(high), np.log(truth)).mean()),
        float(held[body].mean()) if body.any() else np.nan,
    )


def _inverted(line: subsonde.ResistivityLine, store: str) -> tuple[subsonde.Result, Array]:
    """The result, and the processor seconds with chargeability and without it."""
    plain = timed(subsonde.invert, line, store=store, ip=False)[1]
    result, whole = timed(subsonde.invert, line, store=store)
    if "chargeability" not in result.model:
        raise RuntimeError("the line's chargeability was not inverted")
    return result, np.array([whole, plain])


def _sections(scores: Array, seconds: Array, peer: Array) -> Table:
    """All are shaped (families, lines, …), and ``peer`` goes on as (smoothings, measures)."""
    ours, theirs = np.nanmean(scores, axis=1), peer[..., :2].mean(axis=1)
    least, best = theirs.min(axis=1), theirs.argmin(axis=1)

    def row(name: str, own: Array, other: Array, picks: Sequence[int], times: Array) -> list[str]:
        cells = [name, f"{own[2]:.1%}", f"{own[4]:.0%}", f"{own[3]:.2f}"]
        for measure, digits in enumerate((1, 3)):
            chosen = f" (λ = {SMOOTHINGS[picks[measure]]})" if len(picks) else ""
            cells += [f"{own[measure]:.{digits}f}", f"{other[measure]:.{digits}f}{chosen}"]
            cells.append(f"{own[measure] / other[measure]:.2f}")
        return [*cells, f"{times[..., 0].sum() / times[..., 1].sum():.2f}"]

    rows = list(map(row, map(str.capitalize, FAMILIES), ours, least, best, seconds))
    at_an_end = np.isin(best, (0, len(SMOOTHINGS) - 1)).any()
    return Table(
        "Chargeability: sections on untidy surveys",
        f"Means over {scores.shape[1]} synthetic lines a family, with the arrays and the "
        "resistivity errors of the untidy lines over bedrock. Ore is one to three bodies or "
        "dipping sheets of 40 to 250 mV/V in a host of 2 to 15, about half of them conductive. In "
        "clay, the cover or the bedrock is 2.5 to 10 times as chargeable as the other. Clay and "
        "brine are two equally conductive bodies, one of them chargeable. Patchy ground is a "
        "smooth field or a plume, unrelated to the resistivity. The readings follow Seigel's "
        "definition, not its linear form. They have a noise floor of 0.1 to 1.5 mV/V, 2 to 8% "
        "more, noise that grows as the voltage falls, offsets from their electrodes on half the "
        "lines, and 1 to 3% of blunders. Every third line has reciprocals. Both codes are scored "
        "at the same points, down to the deepest reading's median depth. Error is the RMS of the "
        "best section's. The interval score, in ln chargeability, is the 90% interval's width "
        "plus 20 times any miss. Highs are the points over three times the line's median truth; "
        "chosen by the truth, they are covered less than the rest. Subsonde has default options "
        "and no stated errors. pyGIMLi is told each reading's true noise and which readings are "
        "blunders, and has the λ that the truth picks for each family and each kind of "
        f"error{', **some at an end of the list**' if at_an_end else ''}. The time ratio is that "
        "of `invert(line)` to `invert(line, ip=False)`, in processor time.",
        (
            *("Family", "Coverage", "In highs", "Interval score"),
            *("Error (mV/V)", "pyGIMLi's", "Ratio", "Error (ln)", "pyGIMLi's", "Ratio"),
            "Time ratio",
        ),
        [*rows, row("All", ours.mean(axis=0), least.mean(axis=0), (), seconds)],
    )


def _peer(peer: Array) -> Table:
    """``peer`` is shaped (lines, smoothings and then the defaults, measures)."""
    names = [f"λ = {each}" for each in SMOOTHINGS] + ["Its default errors and λ"]
    rows = [
        (name, f"{error.mean():.1f}", f"{ln_error.mean():.3f}", f"{np.median(chi2):.2f}")
        for name, (error, ln_error, chi2) in zip(names, peer.transpose(1, 2, 0), strict=True)
    ]
    error, ln_error, _ = peer[:, :-1].min(axis=1).mean(axis=0)
    return Table(
        "Chargeability: pyGIMLi's settings",
        f"Means over the same {len(peer)} lines. `ERTIPManager` first inverts the resistivity, "
        f"with each line's true total error and λ = {RESISTIVITY_SMOOTHING}, its best on the "
        "untidy lines over bedrock. `invertTDIP` then fits the chargeability with isotropic "
        "smoothing. Negative readings stay in, as its misfit is linear in the data, and blunders "
        "get no weight in any row. Each λ starts from the section of the one before, and runs "
        "until the objective stops falling. Its defaults are 3% plus 1 mV/V, and λ = 100.",
        ("Setting", "Error (mV/V)", "Error (ln)", "Median χ²/N"),
        [*rows, ("Each line's best λ", f"{error:.1f}", f"{ln_error:.3f}", "")],
    )


def _field(folder: Path, store: str) -> Table:
    rows = []
    for path in (folder / name for name in _FIELD_LINES):
        (line,) = subsonde.read(path)
        assert isinstance(line, subsonde.ResistivityLine)
        whole, plain = np.min([_inverted(line, store)[1] for _ in range(2)], axis=0)
        times = duration(plain), duration(whole), f"{whole / plain:.2f}"
        rows.append((f"`{path.name}`", len(line.observed), *times))
    return Table(
        "Chargeability: time on field lines",
        "Processor time with default options, the shorter of two runs. `46800POT.OBS` is the line "
        "over the Century deposit, whose chargeability is in `46800IP.OBS`.",
        ("File", "Readings", "`ip=False`", "With chargeability", "Ratio"),
        rows,
    )


def _forward() -> Table:
    def differences(ours: Array, theirs: Array) -> tuple[str, str]:
        return f"{np.abs(ours / theirs - 1).max():.2%}", f"{rms(ours / theirs - 1):.2%}"

    arrays, rows = [layout(name, 24) for name in ("wenner", "dipole-dipole")], []
    for name, layers in twins.LAYERS.items():
        ground = twins.layers_as_blocks(*layers)
        row = [name, *(" / ".join(map(str, values)) for values in layers[:2]), "Layered"]
        for each in arrays:
            row += differences(twins.subsonde_forward(each, **ground), twins.layered(each, *layers))
        rows.append(row)
    for name, rho in (("A conductive block", 10), ("A resistive block", 1000)):
        block = twins.BLOCK | {"resistivity": rho}
        row = [name, *(f"{block[key]} in {host}" for key, host in twins.HOST.items()), "SimPEG"]
        for each in arrays:
            ours = twins.subsonde_forward(each, **twins.HOST, blocks=[block])
            row += differences(ours, twins.simpeg_block(each, rho))
        rows.append(row)
    return Table(
        "Chargeability: forward model",
        "Relative differences of the apparent chargeability that `subsonde forward` gives for 24 "
        "electrodes. The layered solution takes each layer's sensitivity from the 1-D model. "
        "SimPEG's is `Simulation2DNodal`, with 17 wavenumbers and eight cells to an electrode "
        "spacing, over a block three spacings wide and from one to three deep.",
        (
            *("Ground", "Resistivity (ohm m)", "Chargeability (mV/V)", "Against"),
            *("Wenner, worst", "RMS", "Dipole-dipole, worst", "RMS"),
        ),
        rows,
    )


def run(count: int = COUNT, seed: int = SEED) -> Iterator[Table]:
    lines = [line for family in FAMILIES for line in cases(family, count, seed)]
    scores, seconds, field = [], [], []
    # An empty store, so that a user's own networks cannot stand in for the shipped ones.
    with tempfile.TemporaryDirectory() as store:
        _inverted(subsonde.ResistivityLine(**case(ORE, 0, 0).survey), store)  # Compiles kernels.
        for line in lines:
            result, times = _inverted(subsonde.ResistivityLine(**line.survey), store)
            scores.append(score(line, result))
            seconds.append(times)
        if folder := os.environ.get("SUBSONDE_FIELD_DATA"):
            field.append(_field(Path(folder), store))
    trials = map(peer_errors, lines)
    peer = np.array([[each[key] for key in (*SMOOTHINGS, DEFAULTS)] for each in trials])
    by_family = (
        np.reshape(values, (len(FAMILIES), count, *np.shape(values)[1:]))
        for values in (scores, seconds, peer[:, :-1])
    )
    yield _sections(*by_family)
    yield _peer(peer)
    yield from field
    yield _forward()
