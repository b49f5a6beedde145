"""Whether the boundary's intervals, and the chances that go with them, mean what they say."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import subsonde
from benchmarks.earths import interval_score, untidy_lines, untidy_sites, untidy_soundings
from benchmarks.measure import Table
from subsonde.arrays import Array
from subsonde.interpretation.columns import Columns
from subsonde.interpretation.interface import choose
from subsonde.options import Options
from subsonde.plan import Plan
from subsonde.questions import FALL, RISE, Boundary
from subsonde.results.layers import at_depths
from subsonde.store.objects import Store

# Seed 0 is for trying designs out.
SEED, SOUNDINGS, OF_EACH_EARTH, LINES = 1, 300, 75, (16, 8)
_BEDROCK, _MIXED = "Soundings over bedrock", "Soundings over any units"
_SHARP, _BEDDED = "Lines over bedrock", "Lines with bedded cover"
_AUTO, _GIVEN, _BLIND = "`auto`", "A resistivity", "Any resistivity"
# There are few lines, so each is asked this many blind questions.
_OF_A_LINE = 6
_BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0001)
_FEWEST_EVENTS = 30


class Trial(NamedTuple):
    """A result, and the true depth of its boundary and ln resistivity of its ground."""

    group: str
    asked: str
    result: subsonde.Result
    depth: Array | None
    ground: Array


class _Asker:
    """Puts several questions to one inversion."""

    def __init__(self, survey: subsonde.Sounding | subsonde.ResistivityLine, key: int) -> None:
        self.survey, self.rng = survey, np.random.default_rng(key)
        self.solved = Plan(survey, Options(), Store()).solve()
        self.columns = Columns.of(*self.solved)

    def __call__(self, boundary: Boundary) -> subsonde.Result:
        """With a target of a factor of four, placed at random among the readings."""
        middle = np.exp(self.rng.uniform(*np.log(np.percentile(self.survey.observed, [0, 100]))))
        options = Options.check({"boundary": str(boundary), "target": (middle / 2, middle * 2)})
        return Plan(self.survey, options, Store()).finish(self.solved)

    def blindly(self, group: str, ground: Array) -> Trial:
        """For a rise through a resistivity that is chosen with no knowledge of the truth."""
        low, high = np.log(np.percentile(self.survey.observed, [1, 99]))
        boundary = Boundary(RISE, float(np.exp(self.rng.uniform(low, high + 1))))
        depth = np.exp(choose(self.columns, boundary).find(ground, self.columns))
        return Trial(group, _BLIND, self(boundary), depth, ground)

    def layered(self, layers: tuple[Array, Array]) -> Array:
        return np.log(at_depths(layers[0][None], layers[1][None], self.columns.depth))


def _over_bedrock(seed: int) -> Iterator[Trial]:
    for key, (survey, depth, through, layers) in enumerate(untidy_sites.soundings(SOUNDINGS, seed)):
        ask = _Asker(survey, key)
        truth = np.array([depth]), ask.layered(layers)
        yield Trial(_BEDROCK, _GIVEN, ask(Boundary(RISE, through)), *truth)
        # Bedrock that is out of reach is not the main interface.
        if survey.ab2.max() >= 3 * depth:
            yield Trial(_BEDROCK, _AUTO, ask(Boundary()), *truth)
        yield ask.blindly(_BEDROCK, truth[1])


def _over_units(seed: int) -> Iterator[Trial]:
    kinds = untidy_soundings.ERRORS[1:]
    cases = (
        case
        for earth in untidy_soundings.EARTHS
        for index, errors in enumerate(kinds)
        for case in untidy_soundings.cases(
            earth, errors, OF_EACH_EARTH // len(kinds), 10 * (seed + 1) + index
        )
    )
    for key, case in enumerate(cases):
        ask = _Asker(case.survey, key)
        columns, ground = ask.columns, ask.layered(case.layers)
        seen = ground[
            0, (columns.depth > 0.03 * columns.reach) & (columns.depth < 2 * columns.reach)
        ]
        rise = seen - np.minimum.accumulate(seen)
        asked = {_AUTO: Boundary()}
        if rise.max() > np.log(3):
            through = seen[rise.argmax()] - rise.max() * ask.rng.uniform(0.3, 0.7)
            asked[_GIVEN] = Boundary(RISE, float(np.exp(through)))
        for name, boundary in asked.items():
            interface = choose(columns, boundary)
            depth = np.exp(interface.find(ground, columns)) if interface else None
            yield Trial(_MIXED, name, ask(boundary), depth, ground)
        yield ask.blindly(_MIXED, ground)


def _lines(seed: int) -> Iterator[Trial]:
    families = {_SHARP: untidy_lines.BEDROCK, _BEDDED: untidy_lines.BEDDED}
    for (group, family), count in zip(families.items(), LINES, strict=True):
        for key, line in enumerate(untidy_lines.cases(family, count, seed)):
            ask = _Asker(subsonde.ResistivityLine(**line.survey), key)
            x, z, fine = ask.columns.distance, ask.columns.depth, line.section
            depth = np.interp(x, fine.distance, line.bedrock)
            truth = np.log(line.truth).ravel()
            above, below = (np.median(truth[fine.cell_at(depth * f, x)]) for f in (0.75, 1.25))
            given = Boundary(RISE if below > above else FALL, float(np.exp((above + below) / 2)))
            ground = truth[fine.cell_at(z, x[:, None])]
            for name, boundary in ((_AUTO, Boundary()), (_GIVEN, given)):
                yield Trial(group, name, ask(boundary), depth, ground)
            yield from (ask.blindly(group, ground) for _ in range(_OF_A_LINE))


def _scores(trial: Trial) -> tuple[float, ...]:
    """Coverage, interval score, width and size of miss, in ln depth."""
    found = trial.result.model["boundary"]
    low, middle, high, truth = map(np.log, (found.p05, found.p50, found.p95, trial.depth))
    held = (low - 1e-6 <= truth) & (truth <= high + 1e-6)
    parts = held, interval_score(low, high, truth), high - low, np.abs(middle - truth)
    return tuple(float(np.mean(part)) for part in parts)


def _events(trial: Trial, rng: np.random.Generator) -> Iterator[tuple[str, Array, Array]]:
    """Each kind of event, with its stated chances and whether it happened."""
    result, kind = trial.result, "Soundings" if "Soundings" in trial.group else "Lines"
    reach, target = (
        np.atleast_1d(result.details["depth_of_investigation"]),
        result.details["target"],
    )
    if trial.depth is not None:
        chance = np.atleast_1d(result.details["boundary"]["chance_below_investigation"])
        which = "any rise" if trial.asked == _BLIND else "a boundary known to exist"
        yield f"{kind}: {which} is out of reach", chance, trial.depth > reach
    if trial.depth is not None and trial.asked != _BLIND:
        draws = result.model["boundary"].draws.reshape(-1, len(reach))
        holes = np.median(draws, axis=0) * np.exp(rng.uniform(-0.7, 0.7, (4, len(reach))))
        met = np.mean(draws[:, None] < holes, axis=0)
        yield f"{kind}: a hole of some depth meets it", met, trial.depth < holes
    inside = (trial.ground >= np.log(target["low"])) & (trial.ground <= np.log(target["high"]))
    if kind == "Lines":
        chance, depth = result.model["target_chance"].best.T, result.coords["depth"]
    else:
        chance, depth, inside = target["chance"][None], target["depth"], inside[:, ::3]
    seen = (depth < reach[:, None]) & (depth > 0.02 * reach[:, None])
    yield f"{kind}: ground in the target's range", chance[seen], inside[seen]


def _thickness_held(trial: Trial) -> float:
    result, target = trial.result, trial.result.details["target"]
    reach = np.atleast_1d(result.details["depth_of_investigation"])
    edges = result.details.get("depth_edges")
    edges = Columns.edges_under(reach[0]) if edges is None else edges
    inside = (trial.ground >= np.log(target["low"])) & (trial.ground <= np.log(target["high"]))
    truth = np.sum(inside * np.diff(np.minimum(edges, reach[:, None]), axis=1), axis=1)
    found = result.model["target_thickness"]
    return float(np.mean((found.p05 - 1e-6 <= truth) & (truth <= found.p95 + 1e-6)))


def run(seed: int = SEED) -> Iterator[Table]:
    scores, events, rng = defaultdict(list), defaultdict(list), np.random.default_rng(0)
    for trial in (trial for make in (_over_bedrock, _over_units, _lines) for trial in make(seed)):
        scored = trial.depth is not None and trial.asked != _BLIND
        if scored and trial.result.details["boundary"]["sense"]:
            own = (*_scores(trial), _thickness_held(trial))
            scores[trial.group, trial.asked].append(own)
            scores["All soundings" if "Soundings" in trial.group else "All lines", ""].append(own)
        elif scored:  # A boundary that is not found is a miss.
            scores[trial.group, trial.asked].append((0, np.nan, np.nan, np.nan, np.nan))
            continue
        for name, chance, happened in _events(trial, rng):
            events[name].append(np.array([np.ravel(chance), np.ravel(happened)]))
    rows = []
    for key in sorted(scores, key=lambda key: ("lines" in key[0].lower(), "All" in key[0], key)):
        (held, score, *_, thickness), (width, miss) = (
            np.nanmean(scores[key], axis=0),
            np.nanmedian(scores[key], axis=0)[2:4],
        )
        figures = f"{held:.0%}", f"{score:.2f}", f"{np.exp(width):.1f}", f"{np.expm1(miss):.0%}"
        rows.append((*key, len(scores[key]), *figures, f"{thickness:.0%}"))
    yield Table(
        "Boundary: intervals on untidy surveys",
        "Synthetic surveys from generators that the networks never saw, with default options. "
        "Soundings over bedrock have clean, bedded or graded cover and every kind of error at "
        "once. In one of six the bedrock is at or beyond the spread's reach, and `auto` is not "
        "scored. Soundings over any units are [those of the "
        "band](#sounding-the-band-on-untidy-surveys), with a fault beside a quarter of them. They "
        "have no bedrock, so their truth is what Subsonde's own rule finds in the true earth. "
        "Lines are [those of the section](#resistivity-line-sharp-bedrock-on-untidy-surveys), "
        "scored under every column. The given resistivity lies between those of the two sides. "
        "The interval score is in ln depth; the width and the miss are those of the median "
        "survey. Each target spans a factor of four, at random among the readings.",
        (
            "Surveys",
            "`--boundary`",
            "Count",
            "Inside the 90% interval",
            "Interval score",
            "p95 / p05",
            "Miss",
            "Target's thickness inside its interval",
        ),
        rows,
    )
    yield Table(
        "Boundary and target: what the chances are worth",
        "The same surveys. Events are sorted by their stated chance. Each cell has the mean "
        f"chance and then how often they happened, in %, if there were {_FEWEST_EVENTS} or more. "
        "Events of one survey are not independent. Out of reach is below the depth of "
        "investigation. The boundaries of the table above are known to exist, and nearly all are "
        "in reach, which Subsonde is not told. Any rise is through a resistivity that is picked "
        "at random from the readings' range or a little above it, and its truth is by Subsonde's "
        "own rule. A hole's depth is within a factor of two of the median.",
        (
            "Event",
            *(f"{100 * a:.0f} to {100 * b:.0f}%" for a, b in pairwise(_BINS)),
        ),
        [(name, *_reliability(*np.hstack(events[name]))) for name in sorted(events, reverse=True)],
    )


def _reliability(chance: Array, happened: Array) -> Iterator[str]:
    for own in (np.digitize(chance, _BINS) == i for i in range(1, len(_BINS))):
        enough = own.sum() >= _FEWEST_EVENTS
        yield f"{100 * chance[own].mean():.0f}: {100 * happened[own].mean():.0f}" if enough else ""
