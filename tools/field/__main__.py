"""Invert every survey in SUBSONDE_FIELD_DATA, into one table and one contact sheet.

tools/field/known.toml says how a field.toml in that folder gives options for a file. The exit
status is 1 if anything crashed, 2 if the sweep could not start, and otherwise 0.
"""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from subsonde import InputError
from tools.field import table
from tools.field.cases import Case, find_cases
from tools.field.rows import Row
from tools.field.sheet import draw_sheet
from tools.field.sweep import invert_case, sweep


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the sweep, and return the exit status."""
    given = _parser().parse_args(arguments)
    # A partial sweep leaves the last whole one alone, to be compared with again.
    out = given.out / "only" if given.only else given.out
    tables = (folder / "table.csv" for folder in (given.out, out))
    earlier = given.against or next(filter(Path.exists, tables), None)
    try:
        cases = _cases(given.only, given.out)
        before = table.read_verdicts(earlier) if earlier else {}
    except InputError as error:
        print(error, file=sys.stderr)
        return 2

    started = time.perf_counter()
    figures = out / "figures"
    rows = _run(cases, given.out / "store", figures, given.workers)
    table.write_csv(rows, out / "table.csv")
    draw_sheet(rows, figures, out / "sheet.png")
    print(f"{table.as_text(rows)}, in {time.perf_counter() - started:.0f} s.")
    if earlier:
        changed = table.changes(before, rows, given.only)
        print(f"\nVerdicts changed since {earlier}: {len(changed) or 'none'}", *changed, sep="\n  ")
    print(f"\nWrote {out / 'table.csv'}, {out / 'sheet.png'} and {figures}.")
    return int(any(row.verdict == "crashed" for row in rows))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m tools.field", description=__doc__)
    add = parser.add_argument
    add("--only", default="", metavar="TEXT", help="sweep the paths that contain it, into OUT/only")
    add("--out", type=Path, default=Path("build/field"), help="default: %(default)s")
    add("--workers", type=_count, default=2, help="processes of one thread each; default: 2")
    add("--against", type=Path, metavar="CSV", help="table to compare with; default: the last")
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number, 1 or more")
    return int(text)


def _cases(only: str, out: Path) -> list[Case]:
    if not (name := os.environ.get("SUBSONDE_FIELD_DATA")):
        raise InputError("SUBSONDE_FIELD_DATA is unset. Set it to a folder of survey files.")
    if not (folder := Path(name).resolve()).is_dir():
        raise InputError(f"SUBSONDE_FIELD_DATA is {name}, which is not a folder.")
    if not (cases := find_cases(folder, only, out.resolve())):
        raise InputError(f"{name} has no files" + (f" with {only!r} in the path." if only else "."))
    return cases


def _run(cases: Sequence[Case], store: Path, figures: Path, workers: int) -> list[Row]:
    figures.mkdir(parents=True, exist_ok=True)
    rows: list[Row] = []
    work = partial(invert_case, store=store, figures=figures)
    for count, found in enumerate(sweep(cases, work, workers), 1):
        print(f"[{count}/{len(cases)}] {found[0].file}: {table.tally(found)}", file=sys.stderr)
        rows += found
    for stale in set(figures.glob("*.png")) - {figures / row.figure for row in rows}:
        stale.unlink()
    return sorted(rows, key=lambda row: (row.file, row.variant))


if __name__ == "__main__":
    sys.exit(main())
