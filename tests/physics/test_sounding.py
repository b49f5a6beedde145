import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subsonde.physics.resistivity import SoundingForward
from tests.physics import sounding_twins as twins

S = np.geomspace(1.5, 600, 21)
FAR = np.full_like(S, np.inf)
ARRAYS = {
    "schlumberger": (-S, S, 0 * S - 0.5, 0 * S + 0.5),
    "wenner": (-S, S, -S / 3, S / 3),
    "dipole-dipole": (0 * S, -S / 4, S, 1.25 * S),
    "pole-dipole": (0 * S, FAR, S, 1.2 * S),
    "pole-pole": (0 * S, FAR, S, -FAR),
}


def earths(count, layers, seed=0):
    rng = np.random.default_rng(seed)
    return 3000 ** rng.random((count, layers)), 0.3 * 400 ** rng.random((count, layers - 1))


@pytest.mark.parametrize("array", ARRAYS)
@pytest.mark.parametrize("rho", [(1, 3000), (3000, 1), (80, 20)])
def test_two_layers_match_the_image_series(array, rho):
    expected = twins.from_potential(twins.image_series(rho, 7.0), *ARRAYS[array])
    assert_allclose(SoundingForward.from_electrodes(*ARRAYS[array])(rho, [7.0]), expected, 1e-4)


@pytest.mark.parametrize("array", ARRAYS)
@pytest.mark.parametrize("layers", [1, 3, 7])
def test_matches_the_plain_recurrence(array, layers):
    rho, h = earths(45, layers)
    expected = [
        twins.from_potential(twins.filtered(*earth), *ARRAYS[array])
        for earth in zip(rho, h, strict=True)
    ]
    assert_allclose(SoundingForward.from_electrodes(*ARRAYS[array])(rho, h), expected, 1e-4)


def test_vanishing_mn_matches_the_gradient_of_the_image_series():
    order, k = np.arange(1, 2000), (10 - 500) / (10 + 500)
    expected = 500 * (1 + 2 * (k**order * np.hypot(1, 8 * order / S[:, None]) ** -3).sum(1))
    assert_allclose(SoundingForward(S, 0)([500, 10], [4]), expected, 1e-5)


def test_offset_describes_dipole_dipole():
    rho, h = earths(3, 4)
    expected = SoundingForward.from_electrodes(*ARRAYS["dipole-dipole"])(rho, h)
    assert_allclose(SoundingForward(S / 8, S / 8, 1.25 * S)(rho, h), expected, 1e-6)


@pytest.mark.parametrize("peer", ["simpeg", "pygimli"])
def test_agrees_with_peers(peer):
    mn2 = S / 5
    if peer == "simpeg":
        other = twins.simpeg_forward(S, mn2, 5, hankel_filter="anderson_801_1982")
    else:
        other = twins.pygimli_forward(S, mn2, 5)
    rho, h = earths(10, 5)
    expected = [other(*earth) for earth in zip(rho, h, strict=True)]
    assert_allclose(SoundingForward(S, mn2)(rho, h), expected, 1e-4)


@pytest.mark.parametrize("layers", [1, 2, 6])
def test_jacobian_matches_central_differences(layers):
    forward, x = SoundingForward(S, S / 10), np.log(np.hstack(earths(37, layers)))

    def split(x):
        return np.exp(x[:, :layers]), np.exp(x[:, layers:])

    response, jacobian = forward.jacobian(*split(x))
    assert_allclose(response, forward(*split(x)), 1e-9)
    for i, step in enumerate(1e-4 * np.eye(x.shape[1])):
        slope = np.log(forward(*split(x + step)) / forward(*split(x - step))) / 2e-4
        assert_allclose(jacobian[:, :, i], slope, atol=1e-5)


@pytest.mark.parametrize("array", ARRAYS)
@pytest.mark.parametrize("layers", [1, 2, 5, 60])
def test_one_model_matches_the_plain_recurrence_and_the_batch(array, layers):
    forward, (rho, h) = SoundingForward.from_electrodes(*ARRAYS[array]), earths(8, layers)
    h[0, :1] = 0
    for *earth, curve, slopes in zip(
        rho, h, forward(rho, h), forward.jacobian(rho, h)[1], strict=True
    ):
        expected = twins.from_potential(twins.filtered(*earth), *ARRAYS[array])
        assert_allclose(forward(*earth), expected, 1e-4)
        assert_allclose(forward(*earth), curve, 1e-9)
        assert_allclose(forward.jacobian(*earth)[0], curve, 1e-9)
        assert_allclose(forward.jacobian(*earth)[1], slopes, atol=1e-8)


@pytest.mark.parametrize(
    ("rho", "h", "batch"),
    [
        ([80, 20], [7], ()),
        ((80.0, 20.0), 7, ()),
        (np.float32([80, 20]), np.int8([7]), ()),
        (np.array([20.0, 0, 80])[::-2], np.broadcast_to(7.0, 1), ()),
        ([[80, 20]], [[7]], (1,)),
        ([[[80, 20]]], [[[7]]], (1, 1)),
    ],
)
def test_one_model_may_come_in_any_form(rho, h, batch):
    forward, plain = SoundingForward(S, 0.5), (np.array([80.0, 20.0]), np.array([7.0]))
    for found, expected in zip(
        (forward(rho, h), *forward.jacobian(rho, h)),
        (forward(*plain), *forward.jacobian(*plain)),
        strict=True,
    ):
        assert_array_equal(found, expected.reshape(batch + expected.shape), strict=True)


@pytest.mark.parametrize("method", ["__call__", "jacobian"])
@pytest.mark.parametrize(
    ("rho", "h", "cause"),
    [
        ([1, 0], [1], "positive"),
        ([np.nan, 1], [1], "positive"),
        ([1, 2], [-1], "not negative"),
        ([1, 2], [np.nan], "not negative"),
        ([np.inf, 2], [1], "finite"),
        ([1, 2], [np.inf], "finite"),
        ([1, 2], [1, 2], "last layer"),
        ([1, 2], [[1]], "last layer"),
        ([[1, 2, 3]], [[1], [2]], "last layer"),
        ([], [], "last layer"),
    ],
)
def test_one_impossible_model_is_refused_as_a_batch_is(method, rho, h, cause):
    for models in ((rho, h), ([rho, rho], [h, h])):
        with pytest.raises(ValueError, match=cause):
            getattr(SoundingForward(S), method)(*models)


def test_the_physics_has_no_scale():
    rho, h = earths(5, 4)
    scaled = SoundingForward(1e3 * S, 100 * S)(1e-3 * rho, 1e3 * h)
    assert_allclose(1e3 * scaled, SoundingForward(S, S / 10)(rho, h), 1e-8)


def test_threads_change_nothing():
    forward, (rho, h) = SoundingForward(S, 0.5), earths(5000, 5)
    together = forward(rho, h), *forward.jacobian(rho, h)
    before = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        for alone, shared in zip(
            (forward(rho, h), *forward.jacobian(rho, h)), together, strict=True
        ):
            assert_array_equal(alone, shared)
    finally:
        numba.set_num_threads(before)


def test_median_depths_are_those_of_edwards():
    assert_allclose(SoundingForward(1.5, 0.5).median_depth, 0.519, atol=1e-3)
    assert_allclose(SoundingForward(0.5, 0.5, [2, 4]).median_depth, [0.416, 0.962], atol=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SoundingForward([1, -2], 0.1), "positive"),
        (lambda: SoundingForward([1, 2], 1), "same place"),
        (lambda: SoundingForward(S)([[1, 2]], [[1, 2]]), "last layer"),
        (lambda: SoundingForward(S)([1, np.nan], [1]), "positive"),
        (lambda: SoundingForward(S)([1, np.inf], [1]), "finite"),
    ],
)
def test_impossible_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
