"""``result.json``: the result as plain JSON values."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from subsonde.results.record import Estimate, Readings, Record

if TYPE_CHECKING:
    from subsonde.arrays import Array

FORMAT = 1
_MOST_INDENTED = 10_000  # readings; indenting takes json off its fast path


def to_document(result: Record) -> dict[str, Any]:
    """The contents of ``result.json``. Whatever is not a finite number becomes None."""
    data = result.data
    return plain(
        {
            "format": FORMAT,
            "survey": result.survey,
            "problem": result.problem,
            "method": result.method,
            "verdict": result.verdict,
            "reasons": result.reasons,
            "findings": findings(result),
            "data": {
                "units": data.units,
                **data.positions,
                "observed": data.observed,
                "predicted": data.predicted,
                "error": data.error,
                **data.extras,
            },
            "fit": fit(result),
            "coords": result.coords,
            "model": {
                name: {"units": estimate.units, **summaries(estimate)}
                for name, estimate in result.model.items()
            },
            "details": result.details,
            "notes": result.notes,
            "warnings": result.warnings,
            "provenance": result.provenance,
            "seconds": result.seconds,
        }
    )


def to_json(result: Record) -> bytes:
    """Strict JSON, in ASCII so that it reads the same under any default encoding."""
    indent = 1 if len(result.data.observed) <= _MOST_INDENTED else None
    return (json.dumps(to_document(result), indent=indent, allow_nan=False) + "\n").encode()


def fit(result: Record) -> dict[str, float]:
    """The misfit and, if it leaves out readings that were set aside, how many."""
    return _misfit(result.data)


def headline(result: Record) -> dict[str, dict[str, float]]:
    """The misfit that people are shown, if it leaves out more readings than `fit` does."""
    kept = result.data.without_outliers()
    return {"without_outliers": _misfit(kept)} if kept.outliers > result.data.outliers else {}


def _misfit(data: Readings) -> dict[str, float]:
    counted = {"outliers": data.outliers} if data.outliers else {}
    return {"rms": data.rms, "chi2": data.chi2, **counted}


def findings(result: Record) -> list[dict[str, str]]:
    """Each finding's code, verdict and reason."""
    return [asdict(finding) for finding in result.findings]


def summaries(estimate: Estimate) -> dict[str, Array | None]:
    """The best value and the percentiles, under the names that every file gives them."""
    return {"best": estimate.best, "p05": estimate.p05, "p50": estimate.p50, "p95": estimate.p95}


def plain(value: Any) -> Any:
    """``value`` in JSON's own types. Paths, dates and the like become text."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if value is None or isinstance(value, str | int) else str(value)
