import os
import subprocess
import sys
import threading

import pytest

from subsonde.physics import threads

PROGRAM = """
import sys, numba, torch
from subsonde.physics import threads
from subsonde.recipes import Recipe
from subsonde.store.objects import Store
from subsonde_services.simulation.generate import generate

torch.set_num_threads(1)
threads.share(lambda start, stop: None, 100, 1)
recipe = Recipe.check({"name": "few", "problem": "sounding", "samples": 20, "chunk": 10})
generate(recipe, Store(sys.argv[1]))
print(torch.get_num_threads(), threads.available())
numba.set_num_threads(2)
print(threads.available())
"""


@pytest.mark.slow
def test_the_limits_of_pytorch_and_numba_are_both_kept(tmp_path):
    environment = os.environ | {"NUMBA_NUM_THREADS": "3", "NUMBA_THREADING_LAYER": "default"}
    command = [sys.executable, "-c", PROGRAM, tmp_path]
    assert subprocess.check_output(command, env=environment, text=True).split() == ["1", "3", "2"]


def test_a_thread_that_works_alone_shares_nothing():
    before, calls = threads.available(), []
    with threads.alone():
        threads.share(lambda *span: calls.append((threading.get_ident(), span)), 100, 1)
    assert calls == [(threading.get_ident(), (0, 100))]
    assert threads.available() == before
