"""The layered network's proposal for one sounding and one number of layers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent
from subsonde.inversion.proposal import Mixture
from subsonde.problems.sounding.encoding import encode
from subsonde.problems.sounding.layering import Layering
from subsonde.problems.sounding.setting import Setting

if TYPE_CHECKING:
    from subsonde.inversion.proposer import Proposer


def mixture_for(
    setting: Setting, network: Proposer | None, layering: Layering, noise: Independent
) -> Mixture | None:
    """Its answer under these errors, unless it does not know so many layers."""
    if network is None:
        return None
    known, layers, survey = network.card.validity, layering.layers, setting.survey
    fewest, most = known["layers"]
    if not fewest <= layers <= most:
        return None
    ends = np.array([layering.box.low, layering.box.high])
    sounding = {
        "spacing": setting.spacing,
        "observed": setting.curve,
        "ab2": survey.ab2,
        "mn2": survey.mn2,
        "offset": survey.offset,
        "noise": np.clip(noise.level, *known["noise"]),
        "layers": layers,
        "resistivity_bounds": known["resistivity"] or _hull(ends[:, :layers], 1.5, 5.2),
        "thickness_bounds": known["thickness"] or _hull(ends[:, layers:], 0.5, 5.5),
    }
    encoded = encode({name: np.asarray(value)[None] for name, value in sounding.items()}, most)
    order = np.r_[0 : 2 * layers : 2, 1 : 2 * layers - 1 : 2]
    mixture = Mixture.from_network(network.mixture(encoded.inputs[0]), order, encoded.origin[0])
    if noise.nuisances:
        slopes = np.nan_to_num(setting.linearise(mixture.means.T.clip(-50, 50))[1].T)
        scale = noise.scale[:, None]
        shared = noise.nuisances.width * noise.nuisances.design / scale
        mixture = mixture.widened(slopes / (noise.level * scale), shared)
    if not layering.spans:
        return mixture
    means = mixture.means.T
    return mixture.in_terms_of(layering.from_layers(means).T, layering.slopes(means))


def _hull(ends: Array, fewest: float, most: float) -> Array:
    """Bounds for all layers alike, as many decades apart as the network has seen."""
    low, high = ends.min(), ends.max()
    width = np.clip(high - low, fewest * np.log(10), most * np.log(10))
    return np.exp((low + high) / 2 + width * np.array([-0.5, 0.5]))
