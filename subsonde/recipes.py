"""A recipe says which earths to simulate and which network to train on them."""

import hashlib
import json
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, JsonValue, NonNegativeFloat, PositiveFloat, PositiveInt

from subsonde.checked import Checked, Range
from subsonde.errors import InputError

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"


class Noise(Checked):
    """Noise on the readings, as a fraction: of each resistivity, or of an anomaly's peak.

    Each earth's level is drawn log-uniformly from ``level``. ``kind`` names a class of
    `subsonde.inversion.noise`, and the simulator checks it. Red noise is a first-order
    autoregression with ``correlation`` between neighbouring readings.
    """

    kind: str = "white"
    level: Range[Annotated[float, Field(ge=0, le=1)]] = (0.03, 0.03)
    correlation: float = Field(0.7, ge=0, lt=1)


class NetworkChoice(Checked):
    """An architecture. Every other key is one of its settings, which it checks itself."""

    model_config = ConfigDict(extra="allow")

    architecture: str = "mixture"


class Training(Checked):
    """How the weights are fitted."""

    epochs: PositiveInt = 10
    batch_size: PositiveInt = 256
    optimizer: Literal["adam", "sgd", "muon"] = "adam"
    learning_rate: PositiveFloat = 1e-3
    schedule: Literal["cosine", "constant"] = "cosine"
    weight_decay: NonNegativeFloat = 0.0
    validation: float = Field(0.1, gt=0, le=0.5)
    held_out: PositiveInt = 1000
    precision: Literal["auto", "float32", "bfloat16", "float16"] = "auto"
    checkpoint_seconds: NonNegativeFloat = 60.0


class Recipe(Checked):
    """The contents of a recipe file. The problem checks ``survey`` and ``prior``."""

    format: Literal[1] = 1
    name: str = Field(pattern=NAME_PATTERN)
    problem: str
    samples: int = Field(ge=10)
    seed: int = Field(0, ge=0)
    chunk: int = Field(4096, ge=10)
    survey: dict[str, JsonValue] = {}
    prior: dict[str, JsonValue] = {}
    noise: Noise = Noise()
    network: NetworkChoice = NetworkChoice()
    training: Training = Training()

    @classmethod
    def load(cls, path: str | Path) -> "Recipe":
        """Read a TOML recipe. Its name defaults to the file's."""
        return cls.check({"name": Path(path).stem, **read_toml(path)}, str(path))

    @classmethod
    def for_site(cls, label: str, **settings: Any) -> "Recipe":
        """A recipe made by a method, named after ``label`` and a hash of all its settings."""
        recipe = cls.check({"name": label, **settings})
        return recipe.model_copy(update={"name": f"{label}-{recipe.run_hash[:10]}"})

    @property
    def chunks(self) -> int:
        """How many chunks hold the samples."""
        return -(-self.samples // self.chunk)

    @property
    def data_hash(self) -> str:
        """The dataset's name: a hash of all that decides a chunk's contents.

        The sample count is left out, so that a dataset can grow.
        """
        return self._hash({"problem", "seed", "chunk", "survey", "prior", "noise"})

    @property
    def run_hash(self) -> str:
        """A hash of all that decides the trained weights."""
        return self._hash(set(type(self).model_fields) - {"name", "format"})

    def _hash(self, fields: set[str]) -> str:
        # Without defaults, so that a setting added in a later release renames nothing.
        settings = self.model_dump(mode="json", include=fields, exclude_defaults=True)
        return digest(without_nulls(settings))


def read_toml(path: str | Path) -> dict[str, Any]:
    """Read a TOML file."""
    try:
        return parse_toml(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def parse_toml(text: bytes, where: str) -> dict[str, Any]:
    """Parse TOML, with or without the byte-order mark that Windows editors add."""
    try:
        utf16 = text[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(text.decode("utf-16" if utf16 else "utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{where}: not a TOML file in UTF-8: {error}") from None


def without_nulls(settings: dict[str, Any]) -> dict[str, Any]:
    """Settings as TOML holds them: it has no null, and one that is left out means the same."""
    return {
        name: without_nulls(value) if isinstance(value, dict) else value
        for name, value in settings.items()
        if value is not None
    }


def _number(text: str) -> float:
    return int(number) if (number := float(text)).is_integer() else number


# Made once, since a pass over the inbox takes two digests for each file.
_DECODER, _ENCODER = json.JSONDecoder(parse_float=_number), json.JSONEncoder(sort_keys=True)


def digest(value: Any) -> str:
    """Sixteen hex digits for a JSON value, whatever its keys' order, with 1.0 equal to 1."""
    text = _ENCODER.encode(_DECODER.raw_decode(json.dumps(value))[0])
    return hashlib.sha256(text.encode()).hexdigest()[:16]
