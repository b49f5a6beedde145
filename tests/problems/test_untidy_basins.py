"""The synthetic basins of `benchmarks.basin_doubt` are what they claim to be."""

import numpy as np
import pytest

from benchmarks import basin_doubt
from benchmarks.earths import untidy_basins as untidy
from benchmarks.earths.untidy_basins import GRID, RIFT, SETTINGS, VALLEY, cases
from benchmarks.release import Answer
from subsonde.errors import InputError
from tests.physics.gravity_twins import G

LAWS = {
    VALLEY: lambda z: -450 + 0 * z,
    RIFT: lambda z: -480 * np.exp(-2.5e-4 * z),
    GRID: lambda z: -520 * 3000**2 / (3000 + z) ** 2,
}
each_setting = pytest.mark.parametrize("setting", SETTINGS)


def sheets(depth, law):
    """Depths of thin sheets down each column, closer near the top, and their masses per area."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    share = (nodes + 1) / 2
    z = np.multiply.outer(depth, share**2)
    return z, law(z) * np.multiply.outer(depth, share * weights)


def edges(centres):
    return np.r_[-1e9, (centres[1:] + centres[:-1]) / 2, 1e9]


@pytest.mark.parametrize("setting", [VALLEY, RIFT])
def test_a_profiles_gravity_is_that_of_thin_strips(setting):
    site, (case,) = SETTINGS[setting], cases(setting, untidy.COVER, 1)
    z, mass = sheets(case.basement.depth, LAWS[setting])
    x = (edges(site.mesh["distance"]) - site.stations["distance"][:, None])[..., None]
    expected = 2 * G * ((np.arctan(x[:, 1:] / z) - np.arctan(x[:, :-1] / z)) * mass).sum((1, 2))
    assert site.gravity(case.basement.depth) == pytest.approx(expected, abs=-1e-3 * expected.min())


def test_a_grids_gravity_is_that_of_thin_rectangles_and_its_cover_has_no_end():
    site, (case,) = SETTINGS[GRID], cases(GRID, untidy.COVER, 1)
    depth = case.basement.depth
    rim = np.r_[depth[0], depth[-1], depth[1:-1, 0], depth[1:-1, -1]]
    z, mass = sheets(np.pad(depth, 1, constant_values=np.median(rim)), LAWS[GRID])
    found = site.gravity(depth)
    for cell in [(0, 0), (14, 20), (29, 7)]:
        north, east = (
            edges(np.r_[2 * axis[0] - axis[1], axis, 2 * axis[-1] - axis[-2]]) - stations[i]
            for axis, stations, i in zip(
                site.mesh.values(), site.stations.values(), cell, strict=True
            )
        )
        angle = sum(
            a * b * np.arctan(x * y / (z * np.sqrt(x**2 + y**2 + z**2)))
            for a, y in [(1, north[1:, None, None]), (-1, north[:-1, None, None])]
            for b, x in [(1, east[1:, None]), (-1, east[:-1, None])]
        )
        assert found[cell] == pytest.approx(G * (angle * mass).sum(), abs=-1e-3 * found.min())


@each_setting
def test_each_fault_changes_what_it_names_in_the_same_basins(setting):
    site = SETTINGS[setting]
    for group in zip(*(cases(setting, fault, 3) for fault in untidy.FAULTS), strict=True):
        none, contrast, cover, regional, both, red, everything = group
        bare, covered = none.basement.depth, cover.basement.depth
        deepest = bare[site.surveyed].max()
        assert site.depths[0] <= deepest <= site.depths[1] and bare.min() == 0
        assert covered.min() > 0 and (covered - bare).max() <= 0.3 * deepest
        assert all(np.array_equal(c.basement.depth, bare) for c in (contrast, regional, red))
        assert all(np.array_equal(c.basement.depth, covered) for c in (both, everything))
        assert 0.7 <= contrast.factor == everything.factor <= 1.3
        assert contrast.survey.observed == pytest.approx(contrast.factor * none.survey.observed)
        assert both.survey.observed + both.regional == pytest.approx(cover.survey.observed)
        assert regional.survey.observed + regional.regional == pytest.approx(none.survey.observed)

        clean = site.gravity(bare)
        assert 0.01 <= none.noise / -clean.min() <= 0.03
        assert np.std(none.survey.observed - clean) == pytest.approx(none.noise, rel=0.4)
        added = red.survey.observed - none.survey.observed
        assert 0 < added.std() < -0.1 * clean.min()
        assert np.diff(added).std() < 1.2 * added.std()


def test_the_regional_goes_through_the_end_readings():
    (case,) = cases(RIFT, untidy.ALL, 1)
    assert case.survey.observed[[0, -1]] == pytest.approx(0, abs=1e-9)


@each_setting
def test_wells_are_within_the_survey_and_nearly_true(setting):
    stations = SETTINGS[setting].stations
    for case in cases(setting, untidy.ALL, 3):
        assert len(case.wells) == 3
        for well in case.wells:
            assert all(axis[0] <= well[name] <= axis[-1] for name, axis in stations.items())
            truth = case.basement.at({name: [well[name]] for name in stations})
            assert well["depth"] == pytest.approx(truth.item(), rel=0.08)


def test_a_case_depends_on_the_seed_and_not_on_the_count():
    few, many, other = (
        next(cases(VALLEY, untidy.ALL, count, seed)).survey.observed
        for count, seed in [(1, 0), (9, 0), (1, 1)]
    )
    assert np.array_equal(few, many) and not np.allclose(few, other)


def test_a_survey_that_one_side_refuses_is_counted_and_scored_for_neither():
    def code(kind, survey, options):
        coords = {name: axis for name, axis in survey.items() if name != "observed"}
        slab = -50 * survey["observed"]
        depth = {"units": "m", "dims": tuple(coords), "best": slab, "p05": slab, "p95": 2 * slab}
        return Answer({"depth": depth}, coords, {}, 0.0)

    (refused,) = cases(VALLEY, untidy.COVER, 1)

    def choosy(kind, survey, options):
        if np.array_equal(survey["observed"], refused.survey.observed):
            raise InputError("no")
        return code(kind, survey, options)

    pooled, _ = basin_doubt.tables({s: basin_doubt.trials(code, choosy, s, 2, 0) for s in SETTINGS})
    assert {row[-2] for row in pooled.rows} == {"1.00"}
    assert [(row[0], row[-1]) for row in pooled.rows if row[-1] != "0 / 0"] == [
        (untidy.COVER, "0 / 1"),
        (basin_doubt.OVERALL, "0 / 1"),
    ]
