"""The releases that ``tools/freeze_release.py`` has frozen in this folder."""

import json
from functools import cache
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/files.tar.xz"))


@cache
def record(release, name):
    """One of a release's records: ``stored``, ``surface`` or ``inversions``."""
    return json.loads((HERE / release / f"{name}.json").read_bytes())


def each(name, *keys):
    """Run a test with the ``key`` and ``recorded`` value of each entry, in every release."""
    cases = []
    for release in RELEASES:
        entries = record(release, name)
        for key in keys:
            entries = entries[key]
        cases += [pytest.param(release, *e, id=f"{release} {e[0]}") for e in entries.items()]
    return pytest.mark.parametrize(("release", "key", "recorded"), cases)


every_release = pytest.mark.parametrize("release", RELEASES)
