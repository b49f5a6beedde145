"""Describe what programs can rely on in the Subsonde that is imported.

``tools/freeze_release.py`` describes a release with this, and the tests describe the checkout.
A description maps each function, command, route or file to a list of facts. A fact that begins
with ``requires`` is a demand on the caller; any other is an offer.
"""

import ast
import asyncio
import csv
import inspect
import json
import re
import textwrap
from dataclasses import fields, is_dataclass
from enum import Enum
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import httpx
import rasterio
import xarray as xr
import yaml
from typer.main import get_command
from typer.testing import CliRunner

import subsonde
from subsonde import networks, problems
from subsonde.checked import Checked
from subsonde.cli.main import application
from subsonde.options import Options, Well
from subsonde.recipes import NetworkChoice, Noise, Recipe, Training
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde_services.inference import app
from subsonde_services.inference.settings import Settings

_MODULES = ("subsonde", "subsonde.physics.gravity", "subsonde.physics.resistivity")
_PACKAGES = ("subsonde", "subsonde_services", "subsonde_flows")
_DEMAND = "requires "


def breaks(released, now):
    """What a program written against ``released`` could trip over in ``now``."""
    found = [f"{name} is gone" for name in released if name not in now]
    for name in released.keys() & now.keys():
        old, new = set(released[name]), set(now[name])
        found += [f"{name} lost: {fact}" for fact in old - new if not fact.startswith(_DEMAND)]
        found += [f"{name} now {fact}" for fact in new - old if fact.startswith(_DEMAND)]
    return sorted(found)


def command(*arguments):
    """Run a command in this process, and give what it prints."""
    run = CliRunner().invoke(application(), list(map(str, arguments)), catch_exceptions=False)
    assert run.exit_code == 0, run.output
    return run.stdout


def signature(function):
    """How a function can be called."""
    facts = []
    parameters = (p for p in inspect.signature(function).parameters.values() if p.name != "self")
    for place, p in enumerate(parameters):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            facts.append(f"any further {p.kind.description} arguments")
            continue
        facts.append(f"{_DEMAND}{p.name}" if p.default is p.empty else f"{p.name} = {p.default!r}")
        if p.kind is not p.KEYWORD_ONLY:
            facts.append(f"{p.name} at position {place}")
        if p.kind is not p.POSITIONAL_ONLY:
            facts.append(f"{p.name} by keyword")
    return facts


def _python(_):
    found = {}
    for module in map(import_module, _MODULES):
        found[module.__name__] = list(module.__all__)
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found |= _class(value, path) if inspect.isclass(value) else {path: signature(value)}
    found["subsonde"] += ["__version__"] * hasattr(subsonde, "__version__")
    stop = import_module("subsonde_services.training.stop")
    return found | {f"{stop.__name__}.request_stop": signature(stop.request_stop)}


def _class(cls, path):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("subsonde")]
    names = {name for base in ours for name in (*vars(base), *_assigned(base))}
    names |= {field.name for field in fields(cls)} if is_dataclass(cls) else set()
    names = {name for name in names if not name.startswith("_") or name == "__call__"}
    facts = [f"has {name}" for name in names]
    if issubclass(cls, Exception):
        facts += [f"is caught as {base.__name__}" for base in cls.__mro__[:-1]]
    else:
        facts += signature(cls)
    methods = {name for name in names if callable(getattr(cls, name, None))}
    return {path: facts} | {f"{path}.{name}": signature(getattr(cls, name)) for name in methods}


def _assigned(cls):
    """The attributes that a class's methods give its instances."""
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if stored and getattr(node.value, "id", None) == "self":
            yield node.attr


def _commands(folder):
    found = dict(_command(get_command(application()), "subsonde"))
    for model in sorted((folder / "earths").iterdir()):
        header = command("forward", model).splitlines()[0]
        found[f"subsonde forward {model.name}"] = [f"column {name}" for name in header.split(",")]
    return found


def _command(action, path):
    facts, place = [], 0
    for p in action.params:
        if p.param_type_name == "argument":
            names, place = [f"argument {place}"], place + 1
        else:
            names = [*p.opts, *p.secondary_opts]
        for name in names:
            facts.append(f"{name} alone" if getattr(p, "is_flag", False) else f"{name} VALUE")
            facts += [f"{name} repeats"] * (p.multiple or p.nargs == -1)
            if isinstance(p.default, Enum):
                facts += [f"{name} may be {choice.value}" for choice in type(p.default)]
            facts += [] if p.required else [f"{name} = {p.default}"]
        facts += [f"{_DEMAND}{names[0]}"] * p.required
    yield path, facts
    for name, inner in getattr(action, "commands", {}).items():
        yield from _command(inner, f"{path} {name}")


def _methods(_):
    found = {"shipped models": Models.shipped()}
    for problem in problems.names():
        for name, method in problems.get(problem).methods.items():
            found[f"{problem} {name}"] = [
                *(f"heeds {option}" for option in method.options),
                *(f"takes the architecture {kind}" for kind in method.architectures),
            ]
    return found


def _schema(schema):
    """The names, defaults and choices in an object's JSON schema."""
    facts = [f"{_DEMAND}{name}" for name in schema.get("required", ())]
    for name, field in schema.get("properties", {}).items():
        facts += [f"takes {name}", *(f"{name} may be {choice}" for choice in _choices(field))]
        if "default" in field and "$ref" not in field:
            facts.append(f"{name} = {json.dumps(field['default'])}")
    return facts


def _choices(field):
    yield from field.get("enum", [field["const"]] if "const" in field else ())
    for inner in (*field.get("anyOf", ()), *filter(None, [field.get("items")])):
        yield from _choices(inner)


def _settings(folder):
    models = {"options": Options, "a well": Well, "recipe": Recipe, "environment": Settings}
    models |= {"[noise]": Noise, "[network]": NetworkChoice, "[training]": Training}
    for path in sorted((folder / "store/recipes").iterdir()):
        models |= _tables(Recipe.load(path))
    kept = Models(Store(folder / "store"))
    for choice in (kept.find(name).card.recipe.network for name in kept.names()):
        models[f"[network] {choice.architecture}"] = type(networks.resolve(choice)[1])
    found = {name: _schema(model.model_json_schema()) for name, model in models.items()}
    if find_spec("subsonde.inversion.noise"):  # The first release has its kinds in the schema.
        kinds = import_module("subsonde.inversion.noise.model").KINDS
        found["[noise]"] += [f"kind may be {kind}" for kind in kinds]
    for package in map(import_module, _PACKAGES):
        for source in Path(package.__file__).parent.rglob("*.py"):
            names = re.findall(r'"(SUBSONDE_[A-Z_]+)"', source.read_text("utf-8"))
            found["environment"] += [f"takes {name}" for name in names]
    return found


def _tables(recipe):
    """The classes that check a recipe's survey and prior, wherever its problem keeps them."""
    found, check = {}, Checked.check.__func__

    def watched(cls, values, *where):
        for table in ("survey", "prior"):
            if values is getattr(recipe, table):
                found[f"[{table}] {recipe.problem}"] = cls
        return check(cls, values, *where)

    with patch.object(Checked, "check", classmethod(watched)):
        problems.simulator(recipe)
    return found


def _service(folder):
    # This transport opens no port and starts no workers, and these routes need none.
    transport = httpx.ASGITransport(app.application(Store(folder / "store"), Settings()))
    client = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1", trust_env=False)

    def get(path):
        return asyncio.run(client.get(path))

    found = {}
    for path, verbs in get("/openapi.json").json()["paths"].items():
        for verb, operation in verbs.items():
            query = [p for p in operation.get("parameters", ()) if p["in"] == "query"]
            needed = [p["name"] for p in query if p["required"]]
            facts = _schema(
                {"properties": {p["name"]: p["schema"] for p in query}, "required": needed}
            )
            for media, body in operation.get("requestBody", {}).get("content", {}).items():
                facts += [f"takes {media}", *_schema(body["schema"])]
            found[f"{verb.upper()} {path}"] = facts
    first = min(path.parent.name for path in folder.glob("store/results/*/index.json"))
    for path in ("/healthz", "/v1/results", "/v1/results/{id}", "/v1/models", "/v1/models/{label}"):
        answer = get(path.format(id=first, label="old-sounding")).json()
        found.setdefault(f"GET {path}", []).extend(f"gives {key}" for key in _keys(answer))
    metrics = re.findall(r"(?m)^# TYPE (subsonde\w+(?<!_created) \w+)", get("/metrics").text)
    found.setdefault("GET /metrics", []).extend(f"gives {metric}" for metric in metrics)
    found["GET /"] = [f"answers {get('/').status_code}"]
    found["an error"] = [f"gives {key}" for key in _keys(get("/v1/results/0").json())]
    return found


def _flows(_):
    found = {}
    listed = Path(subsonde.__file__).parents[1] / "prefect.yaml"
    for deployment in yaml.safe_load(listed.read_text("utf-8"))["deployments"]:
        module, _, name = deployment["entrypoint"].rpartition(".")
        flow = getattr(import_module(module), name)
        found[f"deployment {deployment['name']}"] = [
            f"runs the flow {flow.name}",
            f"enters at {deployment['entrypoint']}",
            f"in the pool {deployment['work_pool']['name']}",
            *(f"on {event}" for on in deployment.get("triggers", ()) for event in on["expect"]),
            *signature(flow.fn),
        ]
    return found


# Each takes the folder in which a release's files are unpacked.
PARTS = {
    "python": _python,
    "commands": _commands,
    "methods": _methods,
    "settings": _settings,
    "service": _service,
    "flows": _flows,
}


def _keys(value, path=""):
    """The path of every key in a JSON value. The items of a list share one."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}" + (f" = {item}" if key == "units" else "")
            yield from _keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")


def result_in_python(result):
    """The names in a result, its JSON and its dataset."""
    parts = [("data", result.data), *(("model[]", found) for found in result.model.values())]
    parts += [("tables[]", table) for table in result.tables]
    names = [f".{at}.{name}" for at, part in parts for name in dir(part) if name[0] != "_"]
    return {
        "Result": names,
        "to_dict()": list(_keys(result.to_dict())),
        "to_xarray()": _variables(result.to_xarray()),
    }


def _variables(dataset):
    facts = [f"attribute {name}" for name in dataset.attrs]
    for name, variable in dataset.variables.items():
        facts.append(f"{name}({', '.join(variable.dims)})")
        facts += [f"{name} in {units}" for units in filter(None, [variable.attrs.get("units")])]
    return facts


def result_on_disk(folder):
    """The names in each file of a result's folder."""
    found = {}
    for path in sorted(folder.iterdir()):
        facts = found[path.name] = []
        if path.suffix == ".json":
            facts += _keys(json.loads(path.read_bytes()))
        elif path.suffix == ".nc":
            facts += _variables(xr.load_dataset(path))
        elif path.suffix == ".csv":
            facts += next(csv.reader(path.read_text("utf-8-sig").splitlines()))
        elif path.suffix == ".vtk":
            facts += re.findall(r"(?m)^(\w+) 1 \d+ double$", path.read_text("utf-8"))
        elif path.suffix == ".tif":
            with rasterio.open(path) as raster:
                facts += [f"band {n} is {name}" for n, name in enumerate(raster.descriptions, 1)]
    return found
