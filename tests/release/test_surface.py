"""A program written against a release keeps working. Anything may be added."""

import pytest

from subsonde.api import Plan
from tests.release import surface, usage
from tests.release.frozen import RELEASES, each, every_release, record


def test_the_first_release_is_frozen():
    assert "36c609e" in RELEASES


@every_release
@pytest.mark.parametrize("part", surface.PARTS)
def test_every_name_flag_and_route_is_kept(release, part, folder):
    assert surface.breaks(record(release, "surface")[part], surface.PARTS[part](folder)) == []


@each("inversions")
@pytest.mark.slow
def test_a_method_uses_the_stored_network_and_gives_every_key(
    key, recorded, folder, tmp_path, monkeypatch
):
    run = Plan.run

    def without_training(plan):
        assert not plan.missing, f"{recorded['model']} is now sought as {plan.missing.name}"
        return run(plan)

    monkeypatch.setattr(Plan, "run", without_training)
    result = usage.invert(folder, recorded["options"])
    if recorded["model"]:
        assert result.provenance["model"] == recorded["model"]
    now = surface.result_on_disk(result.save(tmp_path)) | surface.result_in_python(result)
    assert surface.breaks(recorded["gives"], now) == []


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, new=0, *, c=2, newer=0: 0, False),
        (lambda a=0, b=1, c=2: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, renamed=1, *, c=2: 0, True),
        (lambda a, new=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, /, b=1, *, c=2: 0, True),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, new: 0, True),
        (lambda a, b=5, *, c=2: 0, True),
    ],
)
def test_only_a_change_that_can_break_a_caller_counts(later, broken):
    released, now = ({"f": surface.signature(f)} for f in (lambda a, b=1, *, c=2: 0, later))
    assert bool(surface.breaks(released, now)) == broken
