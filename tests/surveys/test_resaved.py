"""Seeded property tests: our examples, saved again in random forms, read the same."""

import csv
import io
import random
import re

import numpy as np
import openpyxl
import pytest

from subsonde.surveys.reading import read

EXAMPLES = ["aquifer", "coast", "graben", "rift", "salt-plug", "valley"]
FIELDS = ("observed", "ab2", "mn2", "distance", "easting", "northing", "electrodes")
# Each unit's size in the example's own.
UNITS = {
    "m": {"m": 1, "ft": 0.3048, "km": 1e3},
    "mGal": {"mGal": 1, "µGal": 1e-3, "µm/s²": 0.1, "g.u.": 0.1},
    "ohm m": {"ohm m": 1, "Ohm.m": 1, "kohm m": 1e3},
}
NAMES = {
    "AB/2": {"AB_2": 1, "ab / 2": 1, "AB": 0.5, "Jarak AB/2": 1},
    "MN/2": {"MN_2": 1, "mn/2": 1, "MN": 0.5},
    "apparent resistivity": dict.fromkeys(("RHO", "Résistivité", "Resistividad aparente"), 1),
    "distance": dict.fromkeys(("Distancia", "X", "jarak", "Distância"), 1),
    "gravity": dict.fromkeys(("Gravité", "Anomalía", "BOUGUER", "gravidade", "gayaberat"), 1),
}


def restated(rng, heading, values):
    """A column under another name and unit."""
    if not (parts := re.fullmatch(r"(.*) \((.*)\)", heading)):
        return heading, "", values
    name, share = rng.choice([(parts[1], 1), *NAMES.get(parts[1], {}).items()])
    unit, size = rng.choice(list(UNITS[parts[2]].items()))
    return name, unit, values / share / size


def resaved(rng, path):
    headings = path.read_text().partition("\n")[0].split(",")
    values = np.loadtxt(path, delimiter=",", skiprows=1).T
    columns = [restated(rng, *pair) for pair in zip(headings, values, strict=True)]
    rng.shuffle(columns)
    names, units, values = zip(*columns, strict=True)
    header = rng.choice(
        [[names, units], [[f"{n} ({u})" if u else n for n, u in zip(names, units, strict=True)]]]
    )
    body = np.transpose(values).tolist()
    if rng.random() < 0.3:
        body[3] = [*body[3], "", "windy"]
    for _ in range(rng.randrange(3)):
        body.insert(rng.randrange(len(body)), [])
    above = rng.choice([[], [["Field sheet, west; page 2"], ["Date", "2024-03-01"], []]])
    below = rng.choice([[], [[], ["Checked on day 3"]]])
    rows = [*above, *header, *body, *below]
    return as_workbook(rng, rows) if rng.random() < 0.2 else as_text(rng, rows)


def as_workbook(rng, rows):
    book, file, margin = openpyxl.Workbook(), io.BytesIO(), [None] * rng.randrange(3)
    for row in rows:
        book.active.append([*margin, *(rng.choice([cell, str(cell)]) for cell in row)])
    book.save(file)
    return file.getvalue()


def as_text(rng, rows):
    delimiter, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", "|."])
    negative = rng.choice(["-{}", "({})", "{}-"])

    def spelled(cell):
        if isinstance(cell, str):
            return cell
        size = f"{abs(cell):.10f}".replace(".", mark)
        return negative.format(size) if cell < 0 else size

    file, ending = io.StringIO(), rng.choice(["\n", "\r\n", "\r"])
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(file, delimiter=delimiter, lineterminator=ending, quoting=quoting)
    writer.writerows(map(spelled, row) for row in rows)
    return file.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp850"]))


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=pytest.mark.slow if seed > 2 else ()) for seed in range(15)]
)
@pytest.mark.parametrize("example", EXAMPLES)
def test_a_resaved_example_reads_the_same(examples, tmp_path, example, seed):
    clean = examples / "surveys" / f"synthetic-{example}.csv"
    (tmp_path / clean.name).write_bytes(resaved(random.Random(f"{example} {seed}"), clean))
    surveys = sorted(read(tmp_path / clean.name), key=lambda survey: survey.name)
    for found, expected in zip(surveys, read(clean), strict=True):
        assert (type(found), found.name, found.warnings) == (type(expected), expected.name, ())
        for name in (name for name in FIELDS if hasattr(expected, name)):
            if (wanted := getattr(expected, name)) is None:
                assert getattr(found, name) is None
            else:
                np.testing.assert_allclose(getattr(found, name), wanted, 1e-6, 1e-6)
