"""Write the synthetic surveys in examples/surveys: known earths, plus noise."""

from pathlib import Path

import numpy as np

from subsonde import problems
from subsonde.arrays import Array
from subsonde.recipes import read_toml

HERE = Path(__file__).parent
RHO = "apparent resistivity (ohm m)"
CHARGEABILITY = "apparent chargeability (mV/V)"


def response(name: str, **changes: object) -> dict[str, Array]:
    settings = read_toml(HERE / "models" / f"{name}.toml") | changes
    return problems.get(settings.pop("problem")).forward(settings)


def write(name: str, columns: dict[str, Array]) -> None:
    table = np.column_stack(list(columns.values()))
    path = HERE / "surveys" / f"synthetic-{name}.csv"
    np.savetxt(path, table, fmt="%.6g", delimiter=",", header=",".join(columns), comments="")


def soundings() -> None:
    rng = np.random.default_rng(1)
    columns = response("aquifer")
    shift = np.where(columns["MN/2 (m)"] == 10, 1.12, 1.0)
    columns[RHO] = (columns[RHO] * shift * rng.lognormal(0, 0.03, len(shift))).round(1)
    write("aquifer", columns)

    del columns[RHO]
    for station, depth in (("VES1", 8), ("VES2", 20), ("VES3", 45)):
        curve = response("aquifer", resistivity=[300, 60, 3], thickness=[2, depth])[RHO]
        columns[station] = (curve * rng.lognormal(0, 0.02, len(curve))).round(2)
    write("coast", columns)


def bodies() -> None:
    columns = response("salt-plug")
    gravity = columns["gravity (mGal)"]
    gravity += np.random.default_rng(2).normal(0, 0.01 * np.abs(gravity).max(), len(gravity))
    write("salt-plug", columns)


def graben() -> None:
    columns = response("graben")
    gravity = columns["gravity (mGal)"]
    gravity += np.random.default_rng(2).normal(0, 0.4, len(gravity))
    write("graben", columns | {"gravity (mGal)": gravity.round(2)})


def sections() -> None:
    columns = response("t-body")
    gravity = columns["gravity (mGal)"]
    gravity += np.random.default_rng(5).normal(0, 0.005 * gravity.max(), len(gravity))
    write("t-body", columns)


def rift() -> None:
    north, east = np.mgrid[0:30, 0:40] + 0.5
    across = east - 20 - 0.4 * (north - 15)
    tilted = np.clip(1 + across / 14, 0, None) * np.where(across < 5, 1, 0.15 * (across < 11))
    depth = 1400 * tilted * np.exp(-(((north - 15) / 10) ** 4))
    law = "exponential:contrast=-470,decay=4e-4"
    columns = problems.get("basin-grid").forward(
        {"spacing": 500, "density": law, "depth": depth.tolist()}
    )
    noisy = columns["gravity (mGal)"] + np.random.default_rng(4).normal(0, 0.3, depth.size)
    write("rift", columns | {"gravity (mGal)": noisy.round(2)})


def valley() -> None:
    columns = response("valley")
    noise = np.random.default_rng(6).lognormal(0, 0.03, len(columns[RHO]))
    noise[[40, 170]] *= [3, 0.4]
    write("valley", columns | {RHO: (columns[RHO] * noise).round(1)})


def clay_and_brine() -> None:
    """Chargeability has 5% of noise, a floor of 0.5 mV/V, and two blunders."""
    columns, rng = response("clay-and-brine"), np.random.default_rng(8)
    resistivity, exact = columns[RHO], columns[CHARGEABILITY]
    columns[RHO] = (resistivity * rng.lognormal(0, 0.03, len(resistivity))).round(1)
    noisy = rng.normal(exact, np.hypot(0.5, 0.05 * exact))
    noisy[[60, 250]] += [45, -30]
    write("clay-and-brine", columns | {CHARGEABILITY: noisy.round(2)})


def basement() -> None:
    """Twenty stations over a buried valley, and two boreholes."""
    rng = np.random.default_rng(7)
    north, east = 100.0 * np.mgrid[0:4, 0:5].reshape(2, -1)
    bedrock = 18 + 22 * np.exp(-(((east - 170 - 0.3 * north) / 130) ** 2))
    rows = [f"station,easting (m),northing (m),AB/2 (m),MN/2 (m),{RHO}"]
    for number, (x, y, depth) in enumerate(zip(east, north, bedrock, strict=True), 1):
        layers = {"resistivity": [400, 40, 1500], "thickness": [3, depth - 3]}
        ab2, mn2, curve = response("aquifer", **layers).values()
        readings = zip(ab2, mn2, curve * rng.lognormal(0, 0.03, len(curve)), strict=True)
        place = f"VES{number},{500_000 + x:.0f},{1_200_000 + y:.0f}"
        rows += [f"{place},{a:g},{m:g},{value:.1f}" for a, m, value in readings]
    (HERE / "surveys" / "synthetic-basement.csv").write_text("\n".join(rows) + "\n")
    rows = ["well,station,from (m),to (m),lithology"]
    for well, number in (("BH1", 1), ("BH2", 13)):
        rock = round(bedrock[number - 1], 1)
        beds = (0, 3, "laterite"), (3, rock, "saprolite"), (rock, rock + 5, "fresh granite")
        rows += [f"{well},VES{number},{top:g},{base:g},{words}" for top, base, words in beds]
    (HERE / "wells").mkdir(exist_ok=True)
    (HERE / "wells" / "synthetic-basement.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    basement()
    valley()
    clay_and_brine()
    rift()
    sections()
    graben()
    soundings()
    bodies()
