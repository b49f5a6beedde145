"""One pass of ``invert-inbox``, with its steps as plain functions, so that it needs no server."""

import json
import time
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest

from subsonde import InputError
from subsonde.api import Plan
from subsonde.problems.revisions import CORRECTIONS
from subsonde.store.lease import lease
from subsonde.store.models import WEIGHTS, Models
from subsonde.store.objects import Store
from subsonde_flows import inbox
from subsonde_services.inference.client import Unavailable
from subsonde_services.inference.inbox import ledger
from subsonde_services.inference.inbox.claims import Claim
from subsonde_services.inference.inbox.files import Inbox
from subsonde_services.inference.inbox.ledger import Ledger
from subsonde_services.inference.submissions import Submission
from tests.results.synthetic import blundered
from tests.services.passes import make_pass, statuses, summary


@pytest.fixture
def run(store):
    """Add files to the inbox, make a pass, and give each file's status in the summary."""

    def once(files, model=None):
        for key, text in files.items():
            store.write(f"inbox/{key}", text.encode())
        make_pass(store, model=model)
        return statuses(store)

    return once


@pytest.fixture
def sent(monkeypatch):
    """The names of the files that are inverted. None really is, and ``bad*`` fail."""
    names = []

    def invert(submission):
        names.append(submission._name)
        if submission._name.startswith("bad"):
            raise MemoryError
        made_by = {"problem": "sounding", "method": "auto", "revision": CORRECTIONS["sounding"]}
        return {"surveys": [{"verdict": "good", "folder": "results/0/ves", **made_by}]}

    monkeypatch.setattr(Submission, "run", invert)
    return names


@pytest.fixture
def ves(examples):
    return (examples / "surveys/synthetic-aquifer.csv").read_text()


@pytest.mark.parametrize(
    "slip",
    [
        'problem = "soundng"',
        'problem = "body"',
        'method = "scm"',
        'model = "absent"',
        'encoding = "cp12510"',
        'method = "smc"\nerror = 0.03',
        'method = "smc"\nlayers = 99',
    ],
)
def test_a_slip_rejects_a_good_file_only_if_it_is_in_the_files_own_settings(run, ves, slip):
    files = {"a/subsonde.toml": slip, "a/ves.csv": ves, "a/notes.csv": "call the driller"}
    statuses = run(files | {"own.toml": slip, "own.csv": ves})
    assert statuses == {"a/ves.csv": "waiting", "a/notes.csv": "rejected", "own.csv": "rejected"}


def test_a_folders_settings_do_not_excuse_a_fault_that_is_there_without_them(run, ves):
    files = {"subsonde.toml": "layers = 2", "ves.toml": 'method = "scm"', "ves.csv": ves}
    assert run(files) == {"ves.csv": "rejected"}


@pytest.mark.parametrize("card", [b"cut sho", b'{"format": 2}'])
def test_a_model_that_cannot_be_read_gets_no_file_rejected(run, store, ves, card):
    store.write("models/sounding/1/card.json", card)
    store.write("models/sounding/current.json", b'{"format": 1, "version": 1, "earlier": []}')
    assert run({"ves.csv": ves}) == {"ves.csv": "failed"}
    assert store.keys("inbox") == ["ves.csv"]


def test_a_slip_in_the_flows_model_fails_the_run_and_rejects_nothing(run, store, ves):
    with pytest.raises(InputError, match="no model absent"):
        run({"ves.csv": ves}, model="absent")
    assert store.keys("inbox") == ["ves.csv"]


def test_the_flows_model_is_dropped_for_a_file_that_it_turns_out_not_to_suit(run, ves, monkeypatch):
    def invert(submission):
        if submission._options.model:
            raise InputError("sounding@0 was trained for another layout of electrodes")
        return {"surveys": [{"verdict": "good", "folder": "results/0/ves"}]}

    monkeypatch.setattr(Submission, "run", invert)
    assert run({"ves.csv": ves}, model="sounding") == {"ves.csv": "good"}


def test_a_file_that_has_left_the_inbox_is_not_shown_as_waiting(run, store):
    slower = Ledger(store)
    assert run({"bad.csv": "?", "a.csv": "?", "a.toml": 'wells = "later.csv"'}) == {
        "a.csv": "waiting",
        "bad.csv": "rejected",
    }
    slower.left("bad.csv", "waiting", "it was taken while it was read")
    slower.save()
    store.delete("inbox/a.csv")
    assert run({}) == {"bad.csv": "rejected"}


def test_only_one_scheduled_run_waits_for_training(run, store, examples, monkeypatch):
    trained = []
    monkeypatch.setenv("SUBSONDE_LEASE_SECONDS", "1")
    monkeypatch.setattr(inbox, "deployment", SimpleNamespace(id="scheduled"))

    def untrained(recipe, _):
        trained.append(recipe.problem)
        raise inbox.NotTrained("no worker has a GPU")

    monkeypatch.setattr(inbox, "train_for_site", untrained)
    files = {
        "site.csv": (examples / "surveys/synthetic-graben.csv").read_text(),
        "site.toml": 'problem = "basin-profile"\ndensity = "-400"\nmethod = "dnn"',
    }
    with lease(store, "inbox-training", 0.2):
        assert (run(files), trained) == ({"site.csv": "waiting"}, [])
    assert run({"twin.csv": files["site.csv"], "twin.toml": files["site.toml"]})
    assert trained == ["basin-profile"]
    assert {row["reason"] for row in summary(store)} == {"no worker has a GPU"}


def test_the_summary_counts_the_readings_that_were_set_aside(run, store, ves, monkeypatch):
    result = replace(blundered(), provenance={"model": None, "revision": 1})
    monkeypatch.setattr(Plan, "finish", lambda *_: result)
    run({"ves.csv": ves})
    (row,) = summary(store)
    assert (row["outliers"], float(row["rms"])) == ("2", pytest.approx(result.data.rms))


def test_an_idle_pass_reads_no_file_of_the_inbox_and_writes_nothing(
    run, store, ves, sent, monkeypatch
):
    files = {"subsonde.toml": 'wells = "wells.csv"', "wells.csv": "distance,depth\n10,200"}
    run(files | {"a.csv": ves, "a.toml": "layers = 2", "b.csv": ves})
    read, touched = Store.read, []
    monkeypatch.setattr(Store, "read", lambda s, key: touched.append(key) or read(s, key))
    monkeypatch.setattr(Store, "_staged", lambda _, key, __: pytest.fail(f"{key} was written"))
    assert run({}) == {"a.csv": "good", "b.csv": "good"}
    assert sent == ["a.csv", "b.csv"]
    assert not [key for key in touched if key.startswith("inbox/")]


def test_the_inbox_is_listed_once_however_many_files_are_rejected(run, monkeypatch):
    scan, listed = Store.scan, Counter()
    monkeypatch.setattr(Store, "scan", lambda s, key: listed.update([key]) or scan(s, key))
    files = {f"{n}.csv": "?" for n in range(5)} | {"5.toml": 'wells = "later.csv"', "5.csv": "?"}
    assert Counter(run(files).values()) == {"rejected": 5, "waiting": 1}
    assert listed["inbox"] == 1


def test_a_files_rows_are_found_without_copying_the_ledger(store):
    class Uncopied(dict):
        def __or__(self, _):
            pytest.fail("the ledger was copied")

    kept = Ledger(store)
    kept._files = Uncopied({"a.csv": {"rows": [{"status": "good"}]}})
    assert kept.rows("a.csv") == [{"status": "good"}]


def test_the_ledger_is_saved_on_the_way(run, store, ves, sent, monkeypatch):
    seen, invert = [], Submission.run
    monkeypatch.setattr(ledger, "_SAVE_SECONDS", 0)
    monkeypatch.setattr(Submission, "run", lambda s: seen.append(statuses(store)) or invert(s))
    run({"a.csv": ves, "b.csv": ves})
    assert seen == [{}, {"a.csv": "good"}]


def test_a_corrected_method_and_a_new_companion_each_redo_a_file(
    run, store, ves, sent, monkeypatch
):
    run({"a.csv": ves})
    monkeypatch.setitem(CORRECTIONS, "sounding", CORRECTIONS["sounding"] + 1)
    for _ in range(2):
        run({})
    assert len(sent) == 2
    models = Models(store)
    shipped = models.find("sounding-ground")
    models.add(shipped.card, shipped.folder.read(WEIGHTS))
    models.promote("sounding-ground", 1)
    for _ in range(2):
        run({})
    assert len(sent) == 3


def test_a_file_that_keeps_failing_is_quarantined_and_the_rest_go_first(run, store, ves, sent):
    assert run({"bad.csv": ves, "good.csv": ves}) == {"bad.csv": "quarantined", "good.csv": "good"}
    assert sent == ["bad.csv", "good.csv", "bad.csv", "bad.csv"]
    note = json.loads(store.read(summary(store)[0]["location"]))
    assert (note["file"], note["failures"], note["reason"]) == ("bad.csv", 3, "MemoryError: ")
    assert store.read("inbox/bad.csv") == ves.encode()
    assert (run({})["bad.csv"], len(sent)) == ("quarantined", 4)


@pytest.mark.parametrize(("how", "tries"), [("note", 1), ("hour", 1), ("settings", 3)])
def test_a_quarantined_file_gets_another_try(run, store, ves, sent, monkeypatch, how, tries):
    run({"bad.csv": ves})
    if how == "note":
        store.delete("quarantine/bad.csv.reason.json")
    elif how == "settings":
        store.write("inbox/bad.toml", b"layers = 2")
    else:
        later = time.time() + 4000
        monkeypatch.setattr(time, "time", lambda: later)
    assert [run({}), run({})] == [{"bad.csv": "quarantined"}] * 2
    assert len(sent) == 3 + tries


def test_a_mended_file_leaves_quarantine(run, store, ves, sent, monkeypatch):
    run({"bad.csv": ves})
    good = Submission.run
    monkeypatch.setattr(Submission, "run", lambda _: good(SimpleNamespace(_name="mended.csv")))
    assert run({"bad.csv": ves + "\n"}) == {"bad.csv": "good"}
    assert store.keys("quarantine") == []


def test_a_scheduled_run_leaves_the_files_that_another_has(run, store, ves, sent, monkeypatch):
    monkeypatch.setattr(inbox, "deployment", SimpleNamespace(id="scheduled"))
    store.write("inbox/a.csv", ves.encode())
    with Claim.on(store, [arrival.state for arrival in Inbox(store, 0).arrivals()], 60):
        assert run({"b.csv": ves}) == {"b.csv": "good"}
    assert run({}) == {"a.csv": "good", "b.csv": "good"}
    assert (sent, store.keys("leases")) == (["b.csv", "a.csv"], [])


def test_a_fault_that_meets_every_file_stops_the_run_and_quarantines_none(run, store, ves, sent):
    with pytest.raises(Unavailable, match="16 files failed in a row"):
        run({f"bad-{n}.csv": ves for n in range(20)} | {"good.csv": ves})
    assert Counter(statuses(store).values()) == {"failed": 16}
    with pytest.raises(Unavailable):
        run({})
    assert statuses(store)["good.csv"] == "good"


def test_a_file_that_is_always_turned_away_holds_up_no_retry(run, store, ves, sent, monkeypatch):
    invert = Submission.run

    def turn_away(submission):
        if submission._name == "away.csv":
            raise Unavailable("not now")
        return invert(submission)

    monkeypatch.setenv("SUBSONDE_RETRY_SECONDS", "0")
    monkeypatch.setattr(Submission, "run", turn_away)
    with pytest.raises(Unavailable, match="not now"):
        run({"bad.csv": ves, "m/away.csv": ves})
    assert statuses(store) == {"bad.csv": "quarantined"}


@pytest.mark.parametrize("text", ["a=" + "[" * 2000, "a=" + "1" * 5000, "#" * 5_000_001], ids=len)
def test_no_settings_file_stops_a_pass(run, ves, sent, text):
    files = {"odd.toml": text, "odd.csv": ves, "good.csv": ves}
    assert run(files) == {"good.csv": "good", "odd.csv": "rejected"}


def test_a_file_of_the_longest_name_can_be_quarantined_or_rejected(run, ves, sent):
    files = {"bad".ljust(251, "x") + ".csv": ves, "x" * 251 + ".csv": "?"}
    assert [list(run(files).values()), len(sent)] == [["quarantined", "rejected"], 3]
    assert [list(run({}).values()), len(sent)] == [["quarantined", "rejected"], 3]


def test_a_pass_does_not_redo_what_another_did_while_it_listed(run, store, ves, sent, monkeypatch):
    claim = Claim.on

    def late(*arguments):
        monkeypatch.setattr(Claim, "on", claim)
        run({})
        return claim(*arguments)

    monkeypatch.setattr(Claim, "on", late)
    assert (run({"a.csv": ves}), sent) == ({"a.csv": "good"}, ["a.csv"])
