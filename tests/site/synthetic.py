"""Results made by hand over a known bedrock. They come from no physics."""

import csv
import io

import numpy as np

from subsonde.site.files import Entry

EAST, NORTH, CRS = 500_000, 1_200_000, "EPSG:32630"


def bedrock(x, y):
    """A buried valley that runs north-north-east, in metres from (EAST, NORTH)."""
    return 14 + 30 * np.exp(-(((x - 330 - 0.3 * y) / 170) ** 2))


def estimate(middle, sd):
    factors = {"best": 1, "p05": np.exp(-1.645 * sd), "p50": 1, "p95": np.exp(1.645 * sd)}
    return {"units": "m", **{k: (np.array(middle) * f).tolist() for k, f in factors.items()}}


def ground(depth, base):
    """Laterite, clay, saprock and, from ``base`` down, granite."""
    beds = np.select([depth < 2.5, depth < 0.4 * base, depth < base], [300, 14, 55], 1500)
    return beds.astype(float)


def sounding(name, depth=20.0, *, sd=0.12, verdict="good", sense="rise", below=0.0, **more):
    """``more`` has the keys of its site, and perhaps a target's ``thickness`` and ``wells``."""
    thickness, wells = more.pop("thickness", None), more.pop("wells", None)
    down = np.geomspace(0.1, 200, 120)
    base = depth or 1e3
    rho = np.exp(np.convolve(np.pad(np.log(ground(down, base)), 2, "edge"), [0.2] * 5, "valid"))
    document = {
        "survey": name,
        "problem": "sounding",
        "verdict": verdict,
        "reasons": [] if verdict == "good" else ["The misfit is 14%."],
        "fit": {"rms": 0.025},
        "provenance": {"file": more.pop("file", "site.xlsx")},
        "model": {
            "resistivity": {"best": [300, 30, 1500]},
            "thickness": {"best": [2.5, base - 2.5]},
        },
        "details": {
            "depth_of_investigation": 60.0,
            "profile": {"depth": down.tolist(), "p50": rho.tolist()},
            **({"site": more} if more else {}),
            **({"wells": wells} if wells else {}),
        },
    }
    if depth is not None:
        document["model"]["boundary"] = estimate(depth, sd)
        document["details"]["boundary"] = _found(sense, below)
    if thickness is not None:
        chance = 0.05 + 0.9 * ((down > base - thickness) & (down < base))
        document["model"]["target_thickness"] = estimate(thickness, 0.25)
        target = {"low": 20, "high": 80, "depth": down.tolist(), "chance": chance.tolist()}
        document["details"]["target"] = target
    return Entry(document, f"{name}/report.html")


def at(name, x, y, depth=None, crs=CRS, **more):
    """A sounding on the map, over the valley unless a depth is given."""
    place = {"easting": EAST + float(x), "northing": NORTH + float(y)} | (
        {"crs": crs} if crs else {}
    )
    return sounding(name, depth or float(bedrock(x, y)), **place, **more)


def well(name, x, y, offset, miss=2.0, **more):
    depth = round(float(bedrock(x, y)), 1)
    left_out = {"p05": 0.8 * depth + miss, "p50": depth + miss, "p95": 1.2 * depth + miss}
    log = [
        {"top": 0, "base": 3, "resistivity": None, "lithology": "laterite"},
        {"top": 3, "base": depth, "resistivity": 40, "lithology": "saprolite"},
        {"top": depth, "base": depth + 6, "resistivity": 2000, "lithology": "granite"},
    ]
    place = {"easting": EAST + x, "northing": NORTH + y, "offset": offset}
    found = {"depth": depth, "reached": True, "error": 0.5, "left_out": left_out | {"miss": miss}}
    return {"name": name, **place, **found, "log": log, **more}


def line(name="Line 1", y=150.0, placed=True, wells=None):
    """From x = 0 to 700 m. It does not see the valley's floor, which is below 40 m."""
    x, down = np.linspace(0, 700, 71), np.linspace(0.5, 60, 40)
    base = bedrock(x, y)
    rho = ground(down[:, None], base)
    plan = {"distance": [0, 700], "easting": [EAST, EAST + 700], "northing": [NORTH + y] * 2}
    document = {
        "survey": name,
        "problem": "resistivity-line",
        "verdict": "good",
        "reasons": [],
        "fit": {"rms": 0.04},
        "coords": {"distance": x.tolist(), "depth": down.tolist()},
        "model": {
            "resistivity": {"best": rho.tolist()},
            "boundary": estimate(base, 0.1),
            "target_thickness": estimate(0.6 * base, 0.2),
            "target_chance": {"best": (0.9 * (rho == 55)).tolist()},
        },
        "details": {
            "topography": [[0, 700], [310, 303]],
            "depth_of_investigation": [40.0] * len(x),
            "boundary": _found("rise", (0.9 * (base > 40)).tolist()),
            "target": {"low": 20, "high": 80},
            **({"plan": plan | {"crs": CRS}} if placed else {}),
            **({"wells": wells} if wells else {}),
        },
    }
    return Entry(document, f"{name}/report.html")


def polarised(name, verdict):
    """A `line` whose chargeability has this verdict."""
    entry = line(name, y=300.0)
    entry.document["details"]["chargeability"] = {"verdict": verdict}
    return entry


def valley():
    """Four rows of nine soundings, of which one is poor and one doubtful, and two wells."""
    rng, entries = np.random.default_rng(0), []
    for row, y in zip("ABCD", (0, 200, 400, 600), strict=True):
        for i in range(9):
            x, north = 100 * i + rng.normal(0, 8), y + rng.normal(0, 8)
            depth = float(bedrock(x, north) * np.exp(rng.normal(0, 0.05)))
            holes = {"BH1": (350, 215), "BH2": (690, 380)}
            near = [well(k, *p, float(np.hypot(x - p[0], north - p[1]))) for k, p in holes.items()]
            more = {
                "verdict": {"B7": "poor", "C2": "doubtful"}.get(name := f"{row}{i + 1}", "good"),
                "elevation": 310 - 0.01 * x - 0.1 * depth,
                "thickness": 0.6 * depth,
                "wells": [one for one in near if one["offset"] < 250],
            }
            entries.append(at(name, x, north, depth, **more))
    return entries


def rows(contents):
    """``site.csv`` by survey."""
    reader = csv.DictReader(io.StringIO(contents["site.csv"].decode("utf-8-sig")))
    return {row["survey"]: row for row in reader}


def _found(sense, below):
    sides = {"above": 55, "below": 1500} if sense == "rise" else {"above": 300, "below": 14}
    return {"asked": "auto", "sense": sense, "through": 280, **sides} | {
        "chance_below_investigation": below
    }
