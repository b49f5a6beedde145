"""The synthetic lines and the scores that chargeability is measured with."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import subsonde
from benchmarks.chargeability import score
from benchmarks.earths import rms
from benchmarks.earths.chargeable_lines import CLAY_AND_BRINE, FAMILIES, case


@pytest.fixture(scope="module")
def brine():
    return case(CLAY_AND_BRINE, 2, 0)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_the_noise_is_as_large_as_the_peer_is_told(family):
    line = case(family, 0, 0)
    subsonde.ResistivityLine(**line.survey)
    assert 0 < line.truth.min() < line.truth.max() < 1000
    assert line.blunders.mean() < 0.06
    assert 0.85 < rms(((line.observed - line.exact) / line.noise)[~line.blunders]) < 1.15


def test_reciprocals_share_their_ground_and_not_their_noise(brine):
    readings = {tuple(each): row for row, each in enumerate(brine.line.electrodes.T)}
    pairs = [(row, readings.get(each[2:] + each[:2])) for each, row in readings.items()]
    normal, reciprocal = np.transpose([pair for pair in pairs if pair[1] is not None])
    assert_allclose(brine.exact[normal], brine.exact[reciprocal], atol=1e-4)
    assert (brine.observed[normal] != brine.observed[reciprocal]).all()


def test_only_chargeability_tells_clay_from_brine(brine):
    bodies = brine.truth[brine.line.truth == brine.line.truth.min()]
    assert np.quantile(bodies, 0.9) > 3 * np.quantile(bodies, 0.1)
    assert_array_equal(brine.survey["chargeability"], brine.observed)


@pytest.mark.parametrize(
    ("low", "coverage", "interval"), [(-0.5, 1, 1.5), (0.1, 0, 0.9 + 20 * 0.1)]
)
def test_the_score_of_a_known_answer(brine, low, coverage, interval):
    truth, cells = brine.truth, brine.line.section
    found = SimpleNamespace(best=2 * truth, p05=truth * np.exp(low), p95=truth * np.e)
    edges = {"distance_edges": cells.distance_edges, "depth_edges": cells.depth_edges}
    scored = score(brine, SimpleNamespace(model={"chargeability": found}, details=edges))
    assert_allclose(scored, (rms(brine.points()[2]), np.log(2), coverage, interval, coverage))
