from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import subsonde
from benchmarks.earths import RED, untidy_lines
from benchmarks.earths.line_scores import Found, score
from benchmarks.earths.resistivity_line import case, paper_block, varied
from benchmarks.release import answer
from benchmarks.resistivity_line import FIELD, recovered
from benchmarks.scoreboard import trial
from subsonde import InputError, ResistivityLine
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.resistivity_line.layout import Layout, standard_array
from tests.site_networks import invert_shortened


@pytest.fixture(scope="module")
def block():
    return case(paper_block, "schlumberger", 0, 0.05, RED).survey


def at(result, x, z):
    row = np.argmin(np.abs(result.coords["depth"] - z))
    return result.model["resistivity"].best[row, np.argmin(np.abs(result.coords["distance"] - x))]


@pytest.mark.parametrize(
    "method", ["auto", "smooth", "svd", pytest.param("bnn", marks=pytest.mark.slow)]
)
def test_the_papers_block_is_recovered_under_red_noise(block, method):
    short_chains = {"network": {"chains": 2, "warm_up": 50, "draws": 20}}
    result = invert_shortened(block, short_chains, method=method)
    inside, host = recovered(result)
    # Over seeds bnn gives 260 ohm m, to a factor of 1.25. One that learns nothing gives the host's.
    assert min(at(result, 75, 9), inside) > (90 if method == "bnn" else 130)
    assert host == pytest.approx(50, rel=0.15)
    best = result.model["resistivity"].best
    assert abs(result.coords["distance"][best.max(axis=0).argmax()] - 75) < 12.5


@pytest.mark.slow
def test_unseen_earths_are_covered_and_nearer_than_by_smoothness():
    arrays = ("wenner", "pole-dipole", "gradient", "dipole-dipole")
    made = [case(varied(i), array, i) for i, array in enumerate(arrays, 40)]
    auto, smooth = (trial(made, method=method) for method in ("auto", "smooth"))
    assert auto.error.mean() < smooth.error.mean()
    # These earths and errors are tidier than the network expects, so it covers nearly all of them.
    # The interval score is what keeps it from doing that by width.
    assert auto.coverage.mean() > 0.82
    assert auto.interval.mean() < 0.6 * smooth.interval.mean()
    assert auto.chi2.mean() < 1.14


@pytest.mark.slow
def test_unseen_bedrock_under_untidy_errors_is_covered_and_no_more(tmp_path):
    lines, scores = list(untidy_lines.cases(untidy_lines.BEDROCK, 8, 2)), []
    for line in lines:
        found = answer("ResistivityLine", line.survey, {}, str(tmp_path))
        scores.append(score(line, Found.of(found)))
        named = [one["distance"] for one in found.details["bad_electrodes"]]
        assert named == ([] if line.bad_electrode is None else [line.bad_electrode])
    _, coverage, interval = np.mean(scores, axis=0)
    assert 0.82 < coverage < 0.96
    assert interval < 2.6  # Four fifths of the first release's on such lines.


@pytest.mark.parametrize("method", ["auto", "smooth"])
@pytest.mark.parametrize("error", [None, "3%"])
def test_outliers_do_not_steer_the_fit(method, error):
    clean, wrong = case(varied(1), "dipole-dipole", 1).survey, [3, 50, 51, 120, 200, 220]
    observed = clean.observed.copy()
    observed[wrong] *= [10, 0.1, 3, 0.5, 100, 2]
    found, expected = (
        subsonde.invert(line, method=method, error=error)
        for line in (replace(clean, observed=observed), clean)
    )
    assert np.flatnonzero(found.data.extras["weight"] < 0.5).tolist() == wrong
    assert found.verdict == "good"
    assert (
        np.std(np.log(found.model["resistivity"].best / expected.model["resistivity"].best)) < 0.1
    )


def test_a_hill_is_not_taken_for_geology():
    electrodes, ground = 2 * standard_array("wenner", 20), np.array([[8, 19, 30], [0, 5, 0]])
    layout = Layout(electrodes, ground)
    resistance = 100 / layout.forward(layout.section(), 8).geometric_factor
    a, b, m, n = electrodes
    factor = 2 * np.pi * (m - a)
    line = ResistivityLine(
        a=a, b=b, m=m, n=n, observed=factor * resistance, factor=factor, topography=ground
    )
    assert np.ptp(np.log(line.observed)) > 0.4
    assert_allclose(subsonde.invert(line).model["resistivity"].best, 100, rtol=0.2)


def test_the_vtk_file_hangs_the_section_from_its_ground(block, tmp_path):
    result = subsonde.invert(replace(block, topography=[[0, 155], [200, 231]]), method="network")
    assert "used" in result.tables[0].rows[0]
    words = (result.save(tmp_path) / "section.vtk").read_text().split()
    rows, columns = result.model["resistivity"].best.shape
    start = words.index("POINTS") + 3
    points = np.array(words[start : start + 3 * (rows + 1) * (columns + 1)], float).reshape(
        rows + 1, -1, 3
    )
    assert words[words.index("DIMENSIONS") + 1 :][:3] == [str(columns + 1), str(rows + 1), "1"]
    assert_allclose(points[0, [0, -1]], [[0, 0, 200], [155, 0, 231]])
    assert_allclose(200 - points[:, 0, 2], result.details["depth_edges"], atol=1e-6)
    start = words.index("resistivity_best") + 4
    values = np.array(words[start : start + rows * columns], float)
    assert_allclose(values, result.model["resistivity"].best.ravel(), 1e-6)


@pytest.mark.parametrize("ground", [None, [[0, 400, 900], [100, 180, 90]]])
@pytest.mark.slow
def test_a_row_of_soundings_is_stitched_and_refined(ground):
    ab2, stations, depths = np.geomspace(1.5, 100, 14), [0, 400, 900.0], [4, 8, 16]
    curves = SoundingForward(ab2, 0.5)([[30, 600]] * 3, np.array(depths)[:, None]).ravel()
    centre, half = np.repeat(stations, 14), np.tile(ab2, 3)
    observed = curves * np.random.default_rng(0).lognormal(0, 0.02, 42)
    row = ResistivityLine(
        a=centre - half,
        b=centre + half,
        m=centre - 0.5,
        n=centre + 0.5,
        observed=observed,
        station=centre,
        factor=np.pi * (half**2 - 0.25),
        topography=ground,
    )
    result = subsonde.invert(row)
    assert result.data.rms < 0.03
    for x, depth in zip(stations, depths, strict=True):
        assert at(result, x, 0.3 * depth) == pytest.approx(30, rel=0.15)
        assert at(result, x, 0.6 * depth) < 45
        assert at(result, x, 1.8 * depth) > 300


def test_a_gradient_array_is_plotted_at_its_potential_electrodes():
    electrodes = np.array([[-200, 300, 0, 5], [5, 0, 15, 20], [0, np.inf, 10, 20]]).T
    assert_allclose(Layout(electrodes).midpoint, [2.5, 10, 10])


def test_a_misfit_is_put_down_to_the_bounds_or_the_network_that_caused_it(block):
    held = subsonde.invert(block, method="svd", bounds={"resistivity": (100, 1000)})
    assert "pressed against" in " ".join(held.reasons)
    rough = replace(block, observed=np.random.default_rng(0).lognormal(4, 0.3, len(block.a)))
    assert "try --method auto" in subsonde.invert(rough, method="network").reasons[0]


def test_bounds_are_kept_and_noise_is_judged(block):
    result = subsonde.invert(block, bounds={"resistivity": (45, 80)})
    assert np.all(
        (result.model["resistivity"].draws > 44.99) & (result.model["resistivity"].draws < 80.01)
    )
    assert "pressed against" in " ".join(result.reasons)
    garbage = replace(block, observed=np.random.default_rng(0).lognormal(4, 1, len(block.a)))
    assert subsonde.invert(garbage).verdict == "poor"
    with pytest.raises(InputError, match="percentage"):
        subsonde.invert(block, error=0.03)


@pytest.mark.parametrize("name", FIELD)
def test_field_lines_invert(field, name):
    (line,) = subsonde.read(field / "resistivity-lines" / name)
    result = subsonde.invert(line)
    assert result.verdict != "poor"
    assert (result.details["topography"] is None) == (name == "bedrock.dat")
    assert np.median(np.abs(result.data.residual)) < 0.04
    if name == "bedrock.dat":
        assert not result.details["noise_inferred"]
        assert result.data.chi2 <= 1
