"""One pass of ``invert-inbox``, with its steps as plain functions, so that it needs no server."""

import csv
import io
import logging
from dataclasses import replace
from types import SimpleNamespace

import pytest

from subsonde import InputError
from subsonde.api import Plan
from subsonde.store.lease import lease
from subsonde_flows import inbox
from subsonde_services.inference.inbox.ledger import SUMMARY, Ledger
from tests.results.synthetic import blundered


@pytest.fixture
def run(store, monkeypatch):
    """Add files to the inbox, make a pass, and give each file's status in the summary."""
    for name in ("_look", "_call", "_save"):
        monkeypatch.setattr(inbox, name, getattr(inbox, name).fn)
    monkeypatch.setattr(inbox, "get_run_logger", logging.getLogger)
    monkeypatch.setattr(inbox._Pass, "_show", lambda *_: None)

    def once(files, model=None):
        for key, text in files.items():
            store.write(f"inbox/{key}", text.encode())
        inbox._Pass(store, None, model).run(0)
        rows = csv.DictReader(io.StringIO(store.read(SUMMARY).decode("utf-8-sig")))
        return {row["file"]: row["status"] for row in rows}

    return once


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

    monkeypatch.setattr(inbox.Submission, "run", invert)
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
    monkeypatch.setattr(inbox, "run_deployment", lambda name, **_: trained.append(name))
    files = {
        "site.csv": (examples / "surveys/synthetic-graben.csv").read_text(),
        "site.toml": 'problem = "basin-profile"\ndensity = "-400"\nmethod = "dnn"',
    }
    with lease(store, "inbox-training", 0.2):
        assert (run(files), trained) == ({"site.csv": "waiting"}, [])
    run({})
    assert trained == ["generate-dataset/generate-dataset"]


def test_the_summary_counts_the_readings_that_were_set_aside(run, store, ves, monkeypatch):
    result = replace(blundered(), provenance={"model": None})
    monkeypatch.setattr(Plan, "run", lambda _: result)
    run({"ves.csv": ves})
    (row,) = csv.DictReader(io.StringIO(store.read(SUMMARY).decode("utf-8-sig")))
    assert (row["outliers"], float(row["rms"])) == ("2", pytest.approx(result.data.rms))
