import pytest

from subsonde.surveys.lithology import logged_depth, rockhead, typical
from subsonde.surveys.wells import Bed


@pytest.mark.parametrize(
    ("expected", "descriptions"),
    [
        ((1, 150), "clay; Stiff grey CLAY; argile; Arcillas; argila; Ton; weathered clay"),
        ((5, 500), "sandy clay; argile sableuse; Ton, sandig; clay with granite boulders; tourbe"),
        ((20, 1e4), "Sand, fine; sable; arena; areia; Feinsand; sand and gravel; sandstone; grès"),
        ((10, 1e3), "clayey sand; arena arcillosa; areia argilosa; saprolite; arène"),
        ((300, 1e5), "fresh gneiss; unweathered granite; Granit; granito são; bedrock (granite)"),
        ((10, 2e3), "weathered granite; granite altéré; Gneis, verwittert; rocha alterada"),
        ((30, 1e5), "fractured granite; slightly weathered gneiss; granite peu altéré"),
        ((10, 3e3), "till; boulder clay; Geschiebemergel; moraine"),
        ((5, 2e3), "shale; lutita; folhelho; Tonstein; shale, clay seams"),
        ((100, 5e3), "laterite; cuirasse latéritique; Laterita"),
        ((30, 1e4), "limestone gravel; Kies; graviers"),
        ((0.3, 1e4), "saline sand"),
        ((20, 1e5), "frozen sand; bedrock"),
        (None, "; no recovery; Unit 4; 12; sandy"),
    ],
)
def test_descriptions_have_their_ranges(expected, descriptions):
    words = descriptions.split("; ")
    assert {one: typical(one) for one in words} == dict.fromkeys(words, expected)


def log(*beds):
    tops = [0, *(base for base, _ in beds)]
    return [Bed(top=top, base=b, lithology=w) for top, (b, w) in zip(tops, beds, strict=False)]


@pytest.mark.parametrize(
    ("beds", "expected"),
    [
        ([(5, "sand"), (9, "sandstone")], 5),
        ([(5, "granite")], 0),
        ([(5, "clay"), (20, "weathered granite"), (21, "fresh granite")], 20),
        ([(5, "clay"), (6, "granite"), (12, "sand"), (14, "gneiss")], 12),
        ([(5, "clay"), (7, "shale"), (9, "limestone"), (10, "clay"), (30, "limestone")], 5),
        ([(5, "clay"), (9, "limestone with clay seams")], 5),
        ([(5, "clay"), (6, "basalt"), (7, "no recovery"), (9, "basalt")], 5),
        ([(5, "clay"), (9, "granite boulders")], None),
        ([(5, "clay"), (9, "Granite, boulders")], None),
        ([(5, "clay"), (9, "saprolite")], None),
        ([(5, "clay"), (6, "granite"), (9, "gravel")], None),
        ([], None),
    ],
)
def test_rockhead(beds, expected):
    assert rockhead(log(*beds)) == rockhead(log(*beds)[::-1]) == expected


def test_a_log_rules_out_bedrock_only_as_far_as_it_is_understood():
    assert logged_depth(log((5, "clay"), (9, "granite"))) == (5, True)
    assert logged_depth(log((5, "clay"), (9, "Unit 4"))) == (5, False)
    assert logged_depth(log((9, "Unit 4"))) is None
