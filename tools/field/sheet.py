"""The contact sheet: every survey's figure, under its name and verdict."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont, ImageOps

from tools.field.rows import Row, label
from tools.field.table import tally, verdicts

# In pixels. A tile is half a figure's width, at which its axes can still be read.
_WIDTH, _HEIGHT, _BANNER, _GAP, _MARGIN = 715, 620, 64, 12, 10
_COLOURS = {"good": "#1b7a46", "doubtful": "#9a6200", "poor": "#b42323"}


def draw_sheet(rows: Sequence[Row], figures: Path, path: Path) -> None:
    """A tile for each figure, and a black one for each crash."""
    shown = [row for row in rows if row.figure or row.verdict == "crashed"]
    columns = max(1, math.ceil(math.sqrt(len(shown))))
    across, down = _WIDTH + _GAP, _HEIGHT + _GAP
    size = _GAP + columns * across, _BANNER + math.ceil(len(shown) / columns) * down
    sheet = Image.new("RGB", size, "#d9dee4")
    ImageDraw.Draw(sheet).text((_GAP, _GAP), tally(rows), "black", _font(30))
    for index, row in enumerate(shown):
        line, column = divmod(index, columns)
        sheet.paste(_tile(row, figures), (_GAP + column * across, _BANNER + line * down))
    sheet.save(path)


def _tile(row: Row, figures: Path) -> Image.Image:
    tile = Image.new("RGB", (_WIDTH, _HEIGHT), "white" if row.figure else "black")
    draw = ImageDraw.Draw(tile)
    draw.rectangle((0, 0, _WIDTH, _BANNER), _COLOURS.get(row.verdict, "black"))
    large, small = _font(24), _font(18)
    room = _WIDTH - 2 * _MARGIN
    verdict = verdicts(row.verdict, row.chargeability)
    draw.text((_WIDTH - _MARGIN, 5), verdict, "white", large, anchor="ra")
    name = label(row.file.rpartition("/")[2], row.survey, row.variant)
    beside = room - _MARGIN - large.getlength(verdict)
    draw.text((_MARGIN, 5), _fitted(name, large, beside), "white", large)
    draw.text((_MARGIN, 37), _fitted(row.headline or row.message, small, room), "white", small)
    if row.figure:
        with Image.open(figures / row.figure) as figure:
            box = _WIDTH, _HEIGHT - _BANNER
            shrunk = ImageOps.contain(figure.convert("RGB"), box, Image.Resampling.LANCZOS)
        tile.paste(shrunk, ((_WIDTH - shrunk.width) // 2, _BANNER))
    return tile


def _font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(findfont("DejaVu Sans")), size)


def _fitted(text: str, font: ImageFont.FreeTypeFont, width: float) -> str:
    """One line, cut in the middle if need be, since a name's two ends both identify it."""
    whole = text = " ".join(text.split())
    keep = min(len(whole) // 2, 60)
    while font.getlength(text) > width:
        text, keep = f"{whole[:keep]}…{whole[-keep:]}", keep - 1
    return text
