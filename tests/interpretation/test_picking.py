"""The rules on columns that are exactly known. The depth of investigation is 100 m."""

import numpy as np
import pytest

from subsonde.interpretation.columns import Columns
from subsonde.interpretation.interface import choose
from subsonde.questions import Boundary
from subsonde.results.layers import at_depths

EDGES = Columns.edges_under(100.0)
DEPTH = EDGES[1:] * 0.99
BOTTOM = EDGES[-1]


def found(asked, rho, bases):
    ground = np.log(at_depths(np.array([rho], float), np.array([bases], float), DEPTH))
    columns = Columns(DEPTH, EDGES, ground, ground[None], np.array([100.0]))
    interface = choose(columns, Boundary.parse(asked))
    return interface and (interface.sense, np.exp(interface.find(ground, columns)[0]))


@pytest.mark.parametrize(
    ("rho", "bases", "depth"),
    [
        pytest.param((50, 900), (20,), 20, id="plain"),
        pytest.param((800, 50, 900), (2, 30), 30, id="under dry soil"),
        pytest.param((800, 50, 900), (25, 60), 60, id="under thick dry sand"),
        pytest.param((100, 900, 30, 900), (1, 7, 40), 40, id="under laterite"),
        pytest.param((50, 900, 50, 900), (15, 35, 70), 15, id="the first of two"),
        pytest.param((50, 900, 50, 900), (20, 22, 50), 50, id="under a thin hard band"),
        pytest.param((50, 900), (1.2,), 1.2, id="bedrock in the topsoil"),
        pytest.param((900, 2000), (5,), 0, id="bare bedrock"),
        pytest.param((50, 150), (20,), BOTTOM, id="never so high"),
        pytest.param((900, 50), (30,), BOTTOM, id="a fall"),
        pytest.param((100, 900, 30), (1, 5), BOTTOM, id="laterite alone"),
    ],
)
def test_the_first_rise_through_a_resistivity(rho, bases, depth):
    assert found(200, rho, bases)[1] == pytest.approx(depth, rel=0.03, abs=0.11)


@pytest.mark.parametrize(
    ("asked", "rho", "bases", "sense", "depth"),
    [
        ("auto", (1000, 30, 300), (2, 25), "rise", 25),
        ("auto", (30, 900, 40, 400), (0.8, 4, 35), "rise", 35),
        ("auto", (100, 500, 20), (2, 20), "fall", 20),
        ("auto", (20, 60, 2000), (8, 45), "rise", 45),
        ("auto", (300, 60, 3), (2, 30), "fall", 30),
        ("fall", (1500, 80, 2000), (12, 60), "fall", 12),
        ("fall:10", (300, 60, 3), (15, 40), "fall", 40),
        ("rise", (100, 500, 2), (5, 30), "rise", 5),
    ],
)
def test_the_main_interface(asked, rho, bases, sense, depth):
    assert found(asked, rho, bases) == (sense, pytest.approx(depth, rel=0.03))


def test_ground_with_no_such_step_has_none():
    assert found("auto", (100, 110), (10,)) is None
    assert found("rise", (500, 20), (10,)) is None


def section(*blocks):
    """Twenty columns of each earth, 10 m apart."""
    ground = np.log([at_depths(*(np.array([x], float) for x in b), DEPTH)[0] for b in blocks])
    ground = np.repeat(ground, 20, axis=0)
    places = np.arange(len(ground))
    columns = Columns(DEPTH, EDGES, ground, ground[None], 100.0 + 0 * places, 10.0 * places)
    return np.exp(choose(columns, Boundary()).find(ground, columns))


def test_a_horizon_crosses_a_fault_and_keeps_to_its_interface():
    """In the middle the shallower rise is a little the larger."""
    usual, thrown = ((20, 60, 900), (14, 40)), ((20, 60, 900), (14, 60))
    depths = section(usual, ((20, 150, 900), (14, 40)), usual, thrown)
    assert depths == pytest.approx(np.repeat([40, 40, 40, 60], 20), rel=0.03)


def test_bare_rock_is_not_given_a_boundary_inside_it():
    covered, bare = ((30, 1000), (20,)), ((900, 1400), (50,))
    depths = section(covered, covered, bare)
    assert depths[:38] == pytest.approx(20, rel=0.03)
    assert depths[42:].max() < 0.5
