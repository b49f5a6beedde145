"""The table: as CSV, as text, and against an earlier sweep's."""

import csv
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path

from subsonde import InputError
from tools.field.rows import Row, label, short

Verdicts = dict[tuple[str, str, str], str]

_MESSAGE_WIDTH = 110  # The CSV has the whole of it.


def write_csv(rows: Sequence[Row], path: Path) -> None:
    """Each problem's numbers get columns of their own, so that they can be sorted and plotted."""
    headings = [column.name for column in fields(Row)]
    at = headings.index("numbers")
    headings[at : at + 1] = dict.fromkeys(heading for row in rows for heading in row.numbers)
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, headings, extrasaction="ignore")
        writer.writeheader()
        for row in rows:
            cells = asdict(row) | row.numbers
            writer.writerow(
                {key: f"{v:.5g}" if isinstance(v, float) else v for key, v in cells.items()}
            )


def as_text(rows: Sequence[Row]) -> str:
    """The results in aligned columns, then the files and surveys that gave none."""
    last = "Chargeability" * any(row.chargeability for row in rows)
    results = [("Survey", "Problem", "N", "Verdict", "RMS", "chi2", "s", "Model", "Findings", last)]
    others = []
    for row in rows:
        name = label(row.file, row.survey, row.variant)
        if row.figure:
            fit = f"{short(row.rms)} {row.rms_units}", f"{row.chi2:.2f}", f"{row.seconds:.1f}"
            what = name, row.problem, str(row.readings), row.verdict
            results.append((*what, *fit, row.headline, row.findings, _chargeability(row)))
        else:
            others.append((row.verdict, name, textwrap.shorten(row.message, _MESSAGE_WIDTH)))
    return "\n\n".join(filter(None, [_aligned(results), _aligned(sorted(others)), tally(rows)]))


def _chargeability(row: Row) -> str:
    misfit = "" if row.chargeability_rms is None else f"{short(row.chargeability_rms)} mV/V"
    return ", ".join(filter(None, (row.chargeability, misfit, row.chargeability_findings)))


def _aligned(lines: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def tally(rows: Sequence[Row]) -> str:
    """How many rows have each verdict."""
    counts = Counter(row.verdict for row in rows)
    return ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())


def verdicts(main: str, chargeability: str) -> str:
    """A row's verdict, with its chargeability's if it has one."""
    return f"{main} (IP {chargeability})" if chargeability else main


def read_verdicts(path: Path) -> Verdicts:
    """An earlier sweep's verdicts, by file, survey and variant."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.DictReader(file)
            return {
                (row["file"], row["survey"], row["variant"]): verdicts(
                    row["verdict"], row.get("chargeability", "")
                )
                for row in rows
            }
    except (OSError, KeyError, ValueError, csv.Error) as error:
        raise InputError(f"{path} cannot be read as a sweep's table: {error!r}") from error


def changes(before: Verdicts, rows: Sequence[Row], only: str) -> list[str]:
    """A line for each verdict that differs, among the files whose path contains ``only``."""
    now = {
        (row.file, row.survey, row.variant): verdicts(row.verdict, row.chargeability)
        for row in rows
    }
    return [
        f"{label(*key)}: {before.get(key, 'absent')} -> {now.get(key, 'absent')}"
        for key in sorted(before.keys() | now.keys())
        if only.casefold() in key[0].casefold() and before.get(key) != now.get(key)
    ]
