"""Find an interface in columns of ln resistivity. Every rule here is for a rise with depth.

A fall is a rise of the negative. Columns have depth along their last axis, and each rule gives ln
depth: infinite where a column has no such rise, and minus infinite where it is at the surface.
"""

import numpy as np

from subsonde.arrays import Array

# A bed counts if its base is this many times as deep as its top. Few surveys see a thinner one.
_THINNEST = 1.5
# As shares of the depth of investigation: a bed is one of the surface layers if it begins above the
# first, or ends above the second.
TOPSOIL, SURFACE_LAYERS = 0.03, 0.12
# Beyond this, in ln, a value is no more surely on its side of the threshold.
_SURE = 0.7


def first_rise(excess: Array, depth: Array, reach: Array) -> Array:
    """The top of the first bed above a threshold, below the surface layers.

    ``excess`` is ln resistivity over the threshold. If nothing else within ``reach`` qualifies, a
    bed that begins in the topsoil will do, as long as it goes on below the surface layers.
    """
    at, shape, least = np.log(depth), excess.shape[:-1], np.log(_THINNEST)
    inside = excess[..., 0] > 0
    # How far the present run of beds has gone towards counting as above the threshold.
    run, top = np.where(inside, least, 0), np.full(shape, -np.inf)
    found, shallow, ended = np.full(shape, np.inf), np.full(shape, np.inf), np.zeros(shape, bool)
    for i in range(1, len(at)):
        above, step = excess[..., i] > 0, at[i] - at[i - 1]
        begins = above & (run == 0)
        top = np.where(begins, _between(excess[..., i - 1], excess[..., i], at[i - 1], at[i]), top)
        run = np.clip(run + np.where(above, step, -step), 0, least)
        inside = (inside | (run == least) | (above & (i == len(at) - 1))) & (run > 0)
        counts = inside & above & (depth[i] >= SURFACE_LAYERS * reach)
        deep = top >= np.log(TOPSOIL * reach)
        found = np.where(counts & deep, np.minimum(found, top), found)
        shallow = np.where(counts & ~deep, top, shallow)
        ended |= ~inside & (depth[i] < reach)
    # A resistive crust that ends within reach is no rise, though bare bedrock is.
    shallow = np.where(np.isneginf(shallow) & ended, np.inf, shallow)
    return np.where((found > np.log(reach)) & (shallow < np.inf), shallow, found)


def rise_between(excess: Array, depth: Array, top: Array, base: Array) -> Array:
    """The depth that best parts what is under a threshold, above, from what is over it, below.

    Only depths from ``top`` to ``base`` have a say, unless all of them are under it.
    """
    at, index = np.log(depth), np.arange(len(depth))
    within = (depth >= top[..., None]) & (depth <= base[..., None])
    under = np.cumsum(np.clip(-excess, -_SURE, _SURE) * np.gradient(at) * within, axis=-1)
    start = np.where(under.max(axis=-1) > 0, under.argmax(axis=-1), within.argmax(axis=-1))
    over = (excess > 0) & (index > start[..., None])
    after = np.maximum(over.argmax(axis=-1), 1)[..., None]
    upper, lower = (np.take_along_axis(excess, i, axis=-1)[..., 0] for i in (after - 1, after))
    crossing = _between(upper, lower, at[after[..., 0] - 1], at[after[..., 0]])
    return np.where(over.any(axis=-1), crossing, np.inf)


def _between(first: Array, second: Array, start: Array, end: Array) -> Array:
    share = np.clip(first / np.minimum(first - second, -1e-9), 0, 1)
    return start + share * (end - start)
