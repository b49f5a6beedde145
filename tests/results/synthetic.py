"""Results made by hand. Their curves look like data but come from no physics."""

from dataclasses import replace

import numpy as np

from subsonde.results.record import Estimate, Readings, Table
from subsonde.results.result import Result


def sounding(layers=3, intervals=True, **changes):
    rng = np.random.default_rng(layers)
    ab2 = np.array(
        [1.5, 2, 3, 4, 6, 8, 10, 10, 15, 20, 30, 40, 40, 60, 80, 100, 100, 150, 200, 300]
    )
    mn2 = np.repeat([0.5, 2.0, 10.0, 25.0], [7, 5, 4, 4])
    shift = np.repeat([1.0, 1.08, 0.95, 1.1], [7, 5, 4, 4])
    predicted = 120 * np.exp(np.sin(1.3 * np.log(ab2))) * shift
    observed = predicted * np.exp(rng.normal(0, 0.03, 20))
    rho = np.resize([140.0, 620, 18, 95, 2400, 40, 900], layers)
    h = np.geomspace(1.2, 70, layers - 1)
    rhos = rho * np.exp(rng.normal(0, np.linspace(0.05, 0.5, layers), (1000, layers)))
    hs = h * np.exp(rng.normal(0, 0.2, (1000, layers - 1)))

    def estimate(units, dim, of):
        if not intervals:
            return Estimate(units, (dim,), of(rho, h))
        return Estimate.from_draws(units, (dim,), of(rho, h), of(rhos, hs))

    fields = {
        "survey": "SE1",
        "problem": "sounding",
        "method": "auto",
        "verdict": "good",
        "reasons": (),
        "data": Readings(
            "ohm m",
            {"ab2": ab2, "mn2": mn2},
            observed,
            predicted,
            np.full(20, 0.03),
            True,
            {"shift": shift},
        ),
        "model": {
            "resistivity": estimate("ohm m", "layer", lambda r, t: r),
            "thickness": estimate("m", "interface", lambda r, t: t),
            "depth": estimate("m", "interface", lambda r, t: t.cumsum(-1)),
            "conductance": estimate("S", "interface", lambda r, t: t / r[..., :-1]),
            "transverse_resistance": estimate("ohm m2", "interface", lambda r, t: t * r[..., :-1]),
        },
        "details": {"layers": np.int64(layers), "depth_of_investigation": 95.0},
        "tables": (Table("Shifts", ("MN/2 (m)", "Factor"), ((0.5, None), (2, 1.08))),),
        "notes": ("Column 1 is AB/2.",),
        "provenance": {"seed": 0, "network": {"name": "sounding", "version": 1}},
        "seconds": 0.4,
    }
    return Result(**fields | changes)


def blundered(slip=10.0):
    """A sounding with a slipped decimal in row 6, a misreading in row 18, and row 12 excluded."""
    result = sounding()
    data, factor = result.data, np.ones(20)
    factor[[4, 15]] = slip, 0.8
    extras = {
        "row": np.delete(np.arange(2, 23), 10),
        "outlier": (factor != 1).astype(int),
        "segment": np.unique(data.positions["mn2"], return_inverse=True)[1],
    }
    return replace(
        result,
        data=replace(data, observed=data.observed * factor, extras=data.extras | extras),
        details=result.details
        | {"excluded": [{"row": 12, "ab2": 25.0, "mn2": 2.0, "observed": 171.0}]},
    )


def line(electrodes=41, levels=8, rows=16, relief=0.0, intervals=True, **details):
    """A Wenner line at 2 m over the ground of `line_logs`, with two readings set aside."""
    places = 2.0 * np.arange(electrodes)
    a, gap = np.array([(x, g) for g in 2 * np.arange(1, levels + 1) for x in places]).T
    a, gap = (values[a + 3 * gap <= places[-1]] for values in (a, gap))
    predicted = np.exp(line_logs(a + 1.5 * gap, gap / 2))
    observed, weight = predicted * np.exp(0.02 * (-1) ** np.arange(a.size)), np.ones(a.size)
    observed[[5, 50]], weight[[5, 50]] = 10 * observed[[5, 50]], (0, 0.4)
    extras = {"midpoint": a + 1.5 * gap, "pseudodepth": gap / 2, "weight": weight}
    positions = {"a": a, "b": a + 3 * gap, "m": a + gap, "n": a + 2 * gap}
    along = np.arange(places[-1] + 1)
    down = np.append(0, np.cumsum(0.4 * 1.08 ** np.arange(rows)))
    coords = {"depth": (down[1:] + down[:-1]) / 2, "distance": along[1:] - 0.5}
    x, depth = np.meshgrid(coords["distance"], coords["depth"])
    best, spread, dims = np.exp(line_logs(x, depth)), 1.1 + 4 * depth / down[-1], tuple(coords)
    percentiles = (best / spread, 1.01 * best, best * spread) if intervals else ()
    ground = np.array([places, 100 + relief * np.sin(5 * places / places[-1])])
    return sounding(
        problem="resistivity-line",
        data=Readings("ohm m", positions, observed, predicted, 0 * a + 0.02, True, extras),
        model={
            "resistivity": Estimate("ohm m", dims, best, *percentiles),
            "coverage": Estimate("1", dims, np.exp(-3 * depth / down[-1])),
        },
        coords=coords,
        details={"depth_edges": down, "distance_edges": along, "electrodes": places}
        | {"topography": ground if relief else None, **details},
        tables=(),
    )


def polarised(result, verdict="doubtful", body=60.0):
    """A `line` over a chargeable body. It has ten gaps, three readings set aside, and negatives."""

    def truth(distance, depth):
        return 4 + body * np.exp(-(((distance - 30) / 8) ** 2) - ((depth - 4) / 2) ** 2)

    data, own = result.data, result.model["resistivity"]
    predicted = truth(data.extras["midpoint"], data.extras["pseudodepth"])
    observed = predicted + np.random.default_rng(0).normal(0, 2.5, predicted.size)
    weight = np.ones(predicted.size)
    observed[[8, 70, 130]], weight[[8, 70, 130]] = (900, -400, 250), (0, 0.1, 0.4)
    observed[100:110], weight[100:110] = np.nan, 0
    extras = {"observed": observed, "predicted": predicted, "error": 2.5 + 0 * weight}
    extras = {f"chargeability_{name}": x for name, x in (extras | {"weight": weight}).items()}
    best = truth(*np.meshgrid(result.coords["distance"], result.coords["depth"]))
    spread = () if own.p95 is None else (own.p05 / own.best, 1, own.p95 / own.best)
    model = {
        "chargeability": Estimate("mV/V", own.dims, best, *(best * x for x in spread)),
        "chargeability_coverage": Estimate("1", own.dims, result.model["coverage"].best ** 2),
    }
    finding = {"code": "noisy", "verdict": verdict, "reason": "Its noise is <large>."}
    found = {"verdict": verdict, "findings": [finding] * (verdict != "good")}
    found |= {"assumed": "Taken as mV/V.", "factor": 1.0, "rms": 2.46, "chi2": 0.97, "noise": 2.5}
    found |= {"readings": predicted.size - 10, "outliers": 3, "not_decays": 0}
    return replace(
        result,
        data=replace(data, extras=data.extras | extras),
        model=result.model | model,
        details=result.details | {"chargeability": found | {"warnings": ["Cables may couple."]}},
    )


def unusable():
    """A `line` with too few readings of chargeability to invert."""
    finding = {"code": "few", "verdict": "poor", "reason": "Too few can be used."}
    found = {"verdict": "poor", "findings": [finding], "assumed": "Taken as mV/V.", "factor": 1.0}
    return line(chargeability=found)


def line_logs(distance, depth):
    return 4 + np.sin(distance / 40) + depth / 8


def gravity(model, coords=None):
    observed = np.array([-1.0, -2, -3, -1])
    data = Readings("mGal", {"distance": np.arange(4.0)}, observed, observed + 0.1, np.full(4, 0.2))
    return sounding(problem="not-drawn", data=data, model=model, coords=coords or {}, tables=())


def section():
    best = np.array([[1.0, 2, 3], [4, 5, np.nan]])
    model = {
        "density": Estimate("kg/m³", ("depth", "distance"), best),
        "depth": Estimate("m", ("distance",), np.array([7.0, 8, 9])),
        "offset": Estimate("mGal", (), np.array(-0.5)),
    }
    return gravity(model, {"depth": np.array([5.0, 15]), "distance": np.array([0, 10, 4512345.25])})


def body():
    return gravity({"top": Estimate.from_draws("m", (), 48.0, np.arange(101.0))})


def basin_map(shape=(20, 30), draws=20, beta=False, crs="EPSG:32612"):
    """A bowl that is deepest off centre, with its south-west corner masked."""
    rng = np.random.default_rng(0)
    north, east = 4.9e6 + 400 * np.arange(shape[0]), 2.5e5 + 500 * np.arange(shape[1])
    v, u = np.meshgrid(*(np.arange(size) / size for size in shape), indexing="ij")
    best = np.where(u + v < 0.25, np.nan, 2000 * np.exp(-14 * ((u - 0.6) ** 2 + (v - 0.7) ** 2)))
    known, dims = np.isfinite(best), ("northing", "easting")
    model = {"depth": Estimate("m", dims, best)}
    if draws:
        spread = best * rng.normal(1, 0.1, (draws, *shape))
        model["depth"] = Estimate.from_draws("m", dims, best, spread)
    if beta:
        model["beta"] = Estimate("m", dims, 3000 + best)
    x, y = np.meshgrid(east, north)
    predicted = -best[known] / 80
    observed = predicted + rng.normal(0, 0.2, predicted.size)
    positions = {"easting": x[known], "northing": y[known]}
    extras = {"regional": u[known]} if beta else {}
    well = {"name": "W$1", "easting": east[shape[1] // 2], "northing": north[int(0.7 * shape[0])]}
    return sounding(
        problem="basin-grid",
        data=Readings("mGal", positions, observed, predicted, 0 * observed + 0.2, extras=extras),
        model=model,
        coords={"northing": north, "easting": east},
        details={"law": "constant:contrast=-400", "crs": crs, "wells": [well | {"depth": 1700}]},
        tables=(),
    )
