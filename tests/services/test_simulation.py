import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from subsonde import InputError, problems
from subsonde.store.datasets import Dataset
from subsonde.store.objects import Store
from subsonde_services.simulation.chunks import write_chunk
from subsonde_services.simulation.generate import generate
from tests.physics import sounding_twins as twins


def test_xarray_opens_it_with_names_units_and_true_curves(recipe, store):
    data = xr.open_zarr(generate(recipe(survey={}, prior={}), store).url, chunks=None).load()
    assert data.sizes["sample"] == 1100
    assert data.resistivity.dims == ("sample", "layer")
    assert data.observed.attrs["units"] == "ohm m"
    assert set(np.unique(data.layers)) == set(range(2, 8))
    for row in (0, 555, 1099):
        one = data.isel(sample=row).dropna("reading").dropna("layer").dropna("interface")
        ab2, mn2, offset = (one[name].values.astype(float) for name in ("ab2", "mn2", "offset"))
        mn2 = np.maximum(mn2, 1e-3 * ab2)
        potential = twins.filtered(one.resistivity.values, one.thickness.values)
        expected = twins.from_potential(potential, -ab2, ab2, offset - mn2, offset + mn2)
        assert_allclose(one.clean, expected, 1e-3)


def test_the_seed_alone_decides_the_dataset(recipe, tmp_path):
    def made(folder, workers, **changes):
        url = generate(recipe(survey={}, **changes), Store(tmp_path / folder), workers).url
        return xr.open_zarr(url, chunks=None).load()

    first = made("a", 1)
    assert first.identical(made("b", 3))
    assert not first.resistivity.equals(made("c", 1, seed=1).resistivity)
    assert len(np.unique(first.thickness)) > 1090


def test_a_dataset_grows_into_the_one_made_at_once(recipe, tmp_path):
    grown, whole = Store(tmp_path / "grown"), Store(tmp_path / "whole")
    generate(recipe(samples=300), grown)
    urls = [generate(recipe(), store).url for store in (grown, whole)]
    assert xr.open_zarr(urls[0], chunks=None).identical(xr.open_zarr(urls[1], chunks=None))
    assert generate(recipe(samples=300), grown).samples == 1100


def test_an_unfinished_dataset_is_invisible_and_is_taken_up(recipe, store):
    simulator, dataset = problems.simulator(recipe()), Dataset(store, recipe())
    write_chunk(simulator, dataset, 1)
    assert dataset.missing(simulator.layout) == [0, 2, 3, 4]
    with pytest.raises(FileNotFoundError):
        xr.open_zarr(dataset.url, chunks=None)
    with pytest.raises(InputError, match="subsonde simulate"):
        dataset.require()
    written = store.fs.info(f"{dataset.url}/clean/c/1/0")["ino"]
    assert generate(recipe(), store).samples == 1100
    assert store.fs.info(f"{dataset.url}/clean/c/1/0")["ino"] == written


@pytest.mark.parametrize(("kind", "correlation"), [("white", 0), ("red", 0.7)])
def test_noise_has_its_level_and_colour(recipe, store, kind, correlation):
    url = generate(recipe(noise={"kind": kind, "level": 0.05}), store).url
    data = xr.open_zarr(url, chunks=None)
    noise = np.log(data.observed / data.clean).values
    assert_allclose(noise.std(axis=0), 0.05, rtol=0.08)
    assert np.mean(noise[:, 1:] * noise[:, :-1]) / 0.05**2 == pytest.approx(correlation, abs=0.05)


@pytest.mark.slow
def test_simulating_loads_no_torch(recipe, store):
    program = (
        "import sys\n"
        "from subsonde.recipes import Recipe\n"
        "from subsonde.store.objects import Store\n"
        "from subsonde_services.simulation.generate import generate\n"
        "generate(Recipe.model_validate_json(sys.argv[1]), Store(sys.argv[2]))\n"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run(
        [sys.executable, "-c", program, recipe().model_dump_json(), store.url], check=True
    )
    assert Dataset(store, recipe()).samples == 1100
