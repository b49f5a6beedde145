"""What a driller's descriptions say of resistivity, and of where the bedrock starts."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from subsonde.surveys import lithology_words as names
from subsonde.surveys.lithology_words import Material

if TYPE_CHECKING:
    from subsonde.surveys.wells import Bed

# Site investigations customarily core 3 m of rock to tell bedrock from a boulder.
PROVEN_ROCK = 3.0


class _Ground(NamedTuple):
    low: float
    high: float
    bedrock: bool


def typical(words: str) -> tuple[float, float] | None:
    """The usual range of a description's resistivity in ohm m, wet or dry. None if it is unknown.

    Examples
    --------
    >>> typical("Sandy clay")
    (5.0, 500.0)
    """
    ground = _ground(words)
    return (float(ground.low), float(ground.high)) if ground else None


def rockhead(log: Sequence["Bed"]) -> float | None:
    """The top of the bedrock in metres, or None if the log does not reach it.

    Weathered rock and boulders are not bedrock, nor is less than 3 m of rock with either of them or
    sediment below. Beds whose description is unknown are passed over.
    """
    top = None
    for bed, ground in _known(log):
        if ground.bedrock:
            top = bed.top if top is None else top
        elif top is not None and bed.top - top >= PROVEN_ROCK:
            break
        else:
            top = None
    return top


def logged_depth(log: Sequence["Bed"]) -> tuple[float, bool] | None:
    """The `rockhead` and True, or else the depth to which the log rules it out and False.

    None if the log has no known description.
    """
    if (top := rockhead(log)) is not None:
        return top, True
    bases = [bed.base for bed, _ in _known(log)]
    return (max(bases), False) if bases else None


def _known(log: Sequence["Bed"]) -> list[tuple["Bed", _Ground]]:
    beds = sorted(log, key=lambda bed: bed.top)
    return [(bed, ground) for bed in beds if (ground := _ground(bed.lithology))]


@lru_cache(maxsize=1024)
def _ground(words: str) -> _Ground | None:
    text = _plain(words)
    main, *lesser = names.LESSER.split(text)
    if not _materials(main):
        main, lesser = text, []
    if not (found := _materials(main)):
        return None
    # The first clause that names anything names the bed: "granite gravel", "shale, clay seams".
    first = next(named for clause in main.split(",") if (named := _materials(clause)))
    bedrock = all(m.kind == "rock" for m in first) and all(m.kind != "clasts" for m in found)
    parts = [m for m in found if (m.kind == "rock") == bedrock]
    parts = [m for m in parts if m is not names.ANY_ROCK] or parts
    low, high = min(m.low for m in parts), max(m.high for m in parts)
    if not bedrock:
        low, high = _mixed(parts, text, _materials(" ".join(lesser))) or (low, high)
    elif names.WEATHERED.search(main):
        low, high, bedrock = min(low, names.WEATHERED_ROCK[0]), names.WEATHERED_ROCK[1], False
    elif names.FRACTURED.search(text) or names.WEATHERED.search(text):
        low = min(low, names.FRACTURED_ROCK)
    low = names.SALINE if names.SALTY.search(text) else low
    high = max(high, names.FROZEN) if names.ICY.search(text) else high
    return _Ground(low, high, bedrock)


def _mixed(parts: list[Material], text: str, lesser: list[Material]) -> tuple[float, float] | None:
    """The range of a clayey sand or a sandy clay, if the bed is one."""
    coarse = {"coarse", "clasts"}
    own, others = ({m.kind for m in materials} for materials in (parts, lesser))
    if own <= coarse and names.CLAYEY.search(text):
        return names.CLAYEY_SAND
    if own <= coarse and "fine" in others:
        return names.CLAYEY_SAND[0], max(m.high for m in parts)
    if own == {"fine"} and (names.SANDY.search(text) or others & coarse):
        return names.SANDY_CLAY
    return None


def _plain(words: str) -> str:
    """Words in lower case with no accents, and commas between clauses."""
    letters = unicodedata.normalize("NFKD", words).casefold()
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    text = re.sub("[^a-z,]+", " ", re.sub("[;:(]", ",", text))
    text = names.FILL.sub("fill", names.BOULDER_CLAY.sub("till", text))
    return names.NOT_WEATHERED.sub("fractured", text)


def _materials(text: str) -> list[Material]:
    return [material for word in re.findall("[a-z]+", text) if (material := _material(word))]


@lru_cache(maxsize=1024)
def _material(word: str) -> Material | None:
    every = (*names.MATERIALS, names.ANY_ROCK)
    return next((m for m in every if re.fullmatch(f"(?:{m.pattern})(?:e?s?|x)", word)), None)
