"""``site.html``: one page that needs no other file, no network and no script."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import jinja2
import numpy as np

from subsonde.results import text
from subsonde.results.figures import style
from subsonde.site import traverses, wording
from subsonde.site.advice import Advice
from subsonde.site.drawing import lines, maps, panel, soundings
from subsonde.site.layout import Site
from subsonde.site.stations import LINE, SOUNDING, median
from subsonde.site.surface import Surface

_LEADERS = 3


def to_html(site: Site, surface: Surface | None, advice: Sequence[Advice]) -> bytes:
    """The page."""
    cuts, ranks = traverses.find(site), site.ranking.ranks
    profiles = [lines.draw(site, s) for s in site.stations if s.problem == LINE]
    drawn = {station for cut in cuts for station in cut.stations}
    shaping = list(filter(site.shapes, site.stations))
    seen = [median(s.boundary.middle) for s in shaping if not s.least_only]
    places = defaultdict(list)
    for one in advice:
        places[wording.place(site, one.point)].append(one)
    page = _template().render(
        site=site,
        problems=Counter(station.problem.replace("-", " ") for station in site.stations),
        verdicts=Counter(station.verdict for station in site.stations),
        shaping=shaping,
        depths=np.percentile(seen, [0, 50, 100]).tolist() if seen else None,
        leaders=[s for s in ranks if s.verdict != "poor"][:_LEADERS],
        places=places,
        caveats=list(wording.caveats(site)),
        maps=list(maps.draw(site, surface, advice, cuts)),
        sections=[*soundings.draw(site, cuts), *profiles],
        undrawn=sum(s.problem == SOUNDING and s not in drawn for s in site.stations),
        ranked=[*ranks, *(station for station in site.stations if station not in ranks)],
    )
    return page.encode(errors="replace")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        say=wording, text=text, style=style, median=median, panel=panel, known=np.isfinite
    )
    return environment.get_template("site.html.jinja")


def _source(name: str) -> str:
    return files("subsonde.site").joinpath(name).read_text(encoding="utf-8")
