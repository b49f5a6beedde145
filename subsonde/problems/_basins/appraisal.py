"""What a basin's intervals are made of, and what would narrow them."""

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.solution import Solution
from subsonde.problems._basins.calibration import Drawn
from subsonde.problems._basins.candidates import Candidates
from subsonde.problems._basins.terms import CONTRAST, GEOLOGY, RESOLUTION, ZERO
from subsonde.results.record import Table

# The budget and the next well are worked out on at most this many cells.
_CELLS = 600
_PARTS = {"contrast": (CONTRAST,), "zero_level": (ZERO,), "noise": (RESOLUTION, GEOLOGY)}


def with_budget(solution: Solution, candidates: Candidates, drawn: Drawn) -> Solution:
    """Add each doubt's share of the intervals, and the place where a well would do most."""
    site, depth = candidates.site, solution.model["depth"]
    assert depth.draws is not None
    known = np.flatnonzero(~np.isnan(depth.best))
    some = np.sort(np.random.default_rng(0).permutation(known)[:_CELLS])
    some = np.r_[some, np.nanargmax(depth.best)]
    cells = site.reported(np.arange(site.size)).ravel()[some].astype(int)
    total = depth.draws.reshape(len(depth.draws), -1)[:, some]
    total = total - total.mean(axis=0)
    spread = np.maximum(total.std(axis=0), np.finfo(float).tiny ** 0.25)

    def there(values: Array) -> Array:
        return values[..., cells]

    fields = {name: there(values) for name, values in drawn.terms.items()}

    def alone(names: tuple[str, ...]) -> Array:
        pairs = drawn.pairs
        pairs = pairs if CONTRAST in names else pairs.mean(axis=0, keepdims=True)
        more = sum(v if name in names else v.mean(axis=0) for name, v in fields.items())
        mass = candidates.mass(pairs, there) + more
        return candidates.columns(pairs, there).depth(mass)

    # Each part's covariance with the whole, since wells make the parts cancel.
    parts = np.array([np.mean(alone(names) * total, axis=0) for names in _PARTS.values()]) / spread
    shares = {
        where: dict(
            zip(_PARTS, np.maximum(part, 0) / max(np.maximum(part, 0).sum(), 1e-300), strict=True)
        )
        for where, part in (("deepest", parts[:, -1]), ("overall", parts[:, :-1].sum(axis=1)))
    }
    alike = (total / spread).T @ (total / spread) / len(total)
    gains = (1 - np.sqrt(np.maximum(1 - alike[:, :-1] ** 2, 0))) @ spread[:-1] / spread[:-1].sum()
    place = site.place(np.unravel_index(some[np.argmax(gains)], depth.best.shape))
    labels = {"deepest": "At the deepest place", "overall": "Over the survey"}
    rows = tuple((labels[at], *(f"{x:.0%}" for x in each.values())) for at, each in shares.items())
    headings = (*(f"At {name} (m)" for name in place), "Narrows the intervals by")
    return solution.extended(
        details={"width": shares, "next_well": place | {"narrowing": float(gains.max())}},
        tables=[
            Table("What makes the interval's width", ("", "Contrast", "Zero level", "Noise"), rows),
            Table(
                "Where one more well would help most",
                headings,
                ((*place.values(), f"{gains.max():.0%}"),),
            ),
        ],
    )
