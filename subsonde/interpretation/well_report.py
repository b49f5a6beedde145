"""``details.wells`` for a resistivity survey: each well, and how well it is foretold."""

from dataclasses import replace
from typing import Any

import numpy as np

from subsonde.interpretation.answer import Answer
from subsonde.interpretation.marks import Mark, distances
from subsonde.interpretation.report import R, extended
from subsonde.results import text
from subsonde.results.record import Estimate, Finding, Table

# A well is a surprise beyond this many times its foretold interval, which is three standard
# deviations.
_SURPRISE = 3 / 1.645
# Wells that agree with each other may all miss the readings, by this much in ln depth or more.
_ASTRAY = 0.4
_MOST_NAMED = 3
_HEADINGS = ("Well", "Offset (m)", "Depth (m)", "Foretold without it (m)", "Miss (m)")


def with_wells(result: R, answer: Answer) -> R:
    """With each near well's record, their table, and a finding if any is far from the rest."""
    marks = {id(m.tie): (m, at) for m, at in zip(answer.marks, answer.foretold.T, strict=True)}
    rows: list[tuple[str | float | None, ...]] = []
    records, surprises = [], []
    for tie in answer.ties:
        record: dict[str, Any] = tie.well.model_dump(exclude={"note", "log"}, exclude_none=True)
        record |= {"offset": tie.offset, "log": [bed.model_dump() for bed in tie.well.log]}
        records.append(record)
        if id(tie) not in marks or answer.horizon is None:
            record["depth"] = tie.well.depth
            rows.append((tie.well.name, tie.offset, tie.well.depth, None, None))
            continue
        mark, (low, middle, high) = marks[id(tie)][0], np.exp(marks[id(tie)][1])
        miss = middle - mark.depth if mark.reached else min(middle - mark.depth, 0)
        place = distances(tie, answer.columns).argmin()
        record |= {
            "depth": mark.depth,
            "reached": mark.reached,
            "error": tie.well.error or mark.error * mark.depth,
            "model": np.exp(np.median(answer.horizon.draws[:, place])),
            "left_out": {"p05": low, "p50": middle, "p95": high, "miss": miss},
        }
        depth = f"{'' if mark.reached else '> '}{text.number(mark.depth)}"
        foretold = text.estimate(Estimate("m", (), middle, low, middle, high))
        rows.append((tie.well.name, tie.offset, depth + " (log)" * mark.inferred, foretold, miss))
        # In metres above, where an outcrop has no logarithm.
        shallow = mark.reached and mark.depth < max(middle * (low / middle) ** _SURPRISE - 0.1, 0)
        if shallow or mark.depth > middle * (high / middle) ** _SURPRISE:
            surprises.append(_says(mark, middle))
    tables = [Table("Each well, left out in turn", _HEADINGS, tuple(rows))] if rows else []
    result = extended(result, details={"wells": records}, tables=tables, warnings=answer.warnings)
    if (more := len(surprises) - _MOST_NAMED) > 0:
        surprises[_MOST_NAMED:] = [f"Wells that are as far out: {more} more."]
    if not surprises and answer.discrepancy >= _ASTRAY and len(answer.marks) > 1:
        surprises.append(
            "The wells' depths do not follow the resistivity: they differ from it by a factor of "
            f"about {np.exp(answer.discrepancy):.1f}. The boundary follows the wells."
        )
    if not surprises:
        return result
    reason = " ".join(surprises)
    reason += " Check the wells' places, and that they mean the same interface as --boundary."
    return replace(
        result,
        verdict="poor" if result.verdict == "poor" else "doubtful",
        findings=(*result.findings, Finding("well-against-resistivity", "doubtful", reason)),
        reasons=(*result.reasons, reason),
    )


def _says(mark: Mark, foretold: float) -> str:
    found = "has the boundary at" if mark.reached else "had not met the boundary at"
    return (
        f"Well {mark.tie.well.name} {found} {text.number(mark.depth)} m, where all else suggests "
        f"{text.number(foretold)} m."
    )
