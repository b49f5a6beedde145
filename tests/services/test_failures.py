"""Simulation on Dask and S3, while workers are killed."""

import os
import signal

import pytest
import xarray as xr

from subsonde.store.datasets import Dataset
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde_services.simulation import cluster
from subsonde_services.simulation.generate import generate
from subsonde_services.training.fit import fit


def test_a_killed_dask_worker_changes_nothing(recipe, store, s3):
    made, bucket = recipe(samples=6000), Store(s3.bucket())
    with cluster.connect("local", 2) as client:
        victim = next(iter(client.run(os.getpid).values()))
        for done, _ in enumerate(
            cluster.on_cluster(client, Dataset(bucket, made), list(range(20)))
        ):
            if done == 2:
                os.kill(victim, signal.SIGKILL)
        assert Dataset(bucket, made).samples == 0
        url = generate(made, bucket, dask=client.scheduler.address).url
    expected = xr.open_zarr(generate(made, store).url, chunks=None)
    assert xr.open_zarr(url, chunks=None).identical(expected)


@pytest.mark.slow
def test_models_are_listed_promoted_and_rolled_back(recipe, store, cli):
    generate(recipe(), store)
    for rate in (1e-3, 1e-7):
        fit(recipe({"learning_rate": rate}), store)

    def models(*arguments):
        return cli("models", *arguments, "--store", store.url)

    assert models("promote", "tiny@2").returncode == 0
    assert [line[0] for line in models("list").stdout.splitlines()] == [" ", " ", "*"]
    assert models("rollback", "tiny").stdout == "tiny@1 is current.\n"
    assert Models(store).find("tiny").card.version == 1
    assert [models(*a).returncode for a in (("rollback", "tiny"), ("promote", "tiny", 9))] == [2, 2]
