"""The Dockerfiles, their locks and the Compose file. images.py builds and runs them."""

import json
import re
import subprocess
import tomllib

import pytest
import yaml

from tests.deploy import compose, product, rendered
from tests.deploy.engines import SERVICES
from tests.deploy.product import BIN, ROOT
from tools import lock

each_image = pytest.mark.parametrize("service", SERVICES)


def pins(name):
    return set(re.findall(r"\S+==\S+", (lock.LOCKS / f"{name}.txt").read_text()))


def passes(*command, given=None):
    return not subprocess.run([BIN / command[0], *command[1:]], input=given, text=True).returncode


@each_image
def test_hadolint_finds_nothing(service):
    text = (ROOT / f"docker/{service}.Dockerfile").read_text()
    assert passes("hadolint", "--failure-threshold=style", "-", given=text)
    assert not passes("hadolint", "-", given=text.replace("USER 10001:10001", "USER root"))


@each_image
def test_a_dockerfile_names_what_exists(service):
    text = (ROOT / f"docker/{service}.Dockerfile").read_text()
    context = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    for source in set(re.findall(r"^COPY ([^-]\S*)", text, re.MULTILINE)) - {"."}:
        assert source.startswith(tuple(context))
        assert all((ROOT / source.replace("${TORCH}", t)).is_file() for t in ("cpu", "cuda"))
    last = text.rpartition("\nFROM ")[2]
    command = json.loads(re.search(r"^CMD (.*)", last, re.MULTILINE)[1].replace("--help", "recipe"))
    assert product.has_command(command)
    assert product.ports(command) == set(map(int, re.findall(r"EXPOSE (\d+)", last)))
    names = set(re.findall(r"(\w+)=", re.search(r"^ENV .*", last, re.MULTILINE)[0]))
    assert all(map(product.has_variable, names - {"PATH"}))


def test_the_locks_are_what_make_lock_would_write():
    for path, wanted in lock.locks().items():
        assert path.read_text().splitlines()[1:] == wanted, f"{path.name} is stale: make lock"
    (cpu,) = pins("torch-cpu")
    assert cpu.removesuffix("+cpu") in pins("torch-cuda")


def test_each_image_has_what_it_runs_and_not_what_the_others_do():
    names = {service: {pin.partition("==")[0] for pin in pins(service)} for service in SERVICES}
    holders = {
        "prefect s3fs gcsfs numba": set(SERVICES),
        "distributed dask-kubernetes prefect-kubernetes": {"simulation"},
        "sympy safetensors": {"training", "inference"},
        "rasterio openpyxl": {"inference"},
        "torch pytest pygimli": set(),
    }
    for packages, expected in holders.items():
        for package in packages.split():
            assert {service for service in SERVICES if package in names[service]} == expected


def test_every_image_has_the_projects_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    for text in compose.FILE.read_text(), *(str(rendered.built(o)) for o in rendered.OVERLAYS):
        found = re.findall(rf"subsonde-({'|'.join(SERVICES)}):([\w.]+)", text)
        assert set(found) == {(service, version) for service in SERVICES}


def test_the_compose_files_meet_the_specification(tmp_path):
    check = ("check-jsonschema", "--builtin-schema=vendor.compose-spec")
    assert passes(*check, *compose.FILE.parent.glob("compose*.yaml"))
    (tmp_path / "wrong.yaml").write_text(compose.FILE.read_text().replace("read_only", "readonly"))
    assert not passes(*check, tmp_path / "wrong.yaml")
    gpu = yaml.safe_load(compose.FILE.with_name("compose.gpu.yaml").read_text())
    assert [compose.image(compose.services()[name]) for name in gpu["services"]] == ["training"]


@pytest.mark.slow
def test_all_that_compose_names_exists():
    assert compose.faults() == []


def test_each_deployment_has_one_worker_and_it_has_the_right_image():
    workers = [s for s in compose.services().values() if s["words"][:2] == ["prefect", "worker"]]
    for deployment in yaml.safe_load((ROOT / "prefect.yaml").read_text())["deployments"]:
        pool = deployment["work_pool"]
        queue = pool.get("work_queue_name", "default")
        (worker,) = (
            worker
            for worker in workers
            if pool["name"] in worker["words"]
            and (queue in worker["words"] or "--work-queue" not in worker["words"])
        )
        assert compose.image(worker).upper() in pool["job_variables"]["image"]


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("subsonde, serve", "subsonde, server", "inference: no such command"),
        ("--work-queue", "--queue", "worker-inbox: no such command"),
        ("-s3.port.lance", "-s3.lance", "s3: no such command"),
        ('--port, "8000"', '--port, "80"', "inference: nothing listens on 8000"),
        ("127.0.0.1:4200:4200", "4200:4200", "4200 is published beyond loopback"),
        ("/readyz", "/ready", "inference: no route /ready"),
        ("SUBSONDE_SERVICE_URL", "SUBSONDE_URL", "nothing reads SUBSONDE_URL"),
        ("${POSTGRES_PASSWORD", "${DATABASE_PASSWORD", "none of the manual's secrets"),
        ("http://s3:8333", "http://s3:9000", "no service at s3:9000"),
        ("HOST: postgres", "HOST: database", "no service at database:5432"),
        ("register: {", "setup: {", "there is no service setup"),
        ("completed_successfully", "healthy", "register has no health check"),
        ("training.Dockerfile", "train.Dockerfile", "nothing builds subsonde-training"),
        ("read_only: true", "read_only: false", "/tmp alone must be writable"),
    ],
)
@pytest.mark.slow
def test_a_loose_end_is_caught(right, wrong, complaint):
    assert complaint in "\n".join(compose.faults(compose.FILE.read_text().replace(right, wrong)))
