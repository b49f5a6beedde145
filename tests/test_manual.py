"""The manual's commands run, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.deploy.product import has_command
from tests.servers import HTTP, Process, free_port, wait_for

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(.*?)\n(.*?)^```", re.M | re.S)


def fences(page, *kinds):
    return [(kind, text) for kind, text in FENCE.findall(page.read_text()) if kind in kinds]


def commands(text):
    return text.replace("\\\n", " ").splitlines()


def pages(*kinds):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if fences(p, *kinds)], ids=lambda p: p.stem
    )


@pages("sh", "python")
@pytest.mark.slow
def test_the_commands_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    port, path = free_port(), f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "SUBSONDE_STORE": str(tmp_path / "default")}

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"
        return done.stdout

    with ExitStack() as servers:
        for kind, text in fences(page, "sh", "python"):
            if kind == "python":
                run(sys.executable, "-c", text)
                continue
            for line in commands(re.sub(r"(--port |127.0.0.1:)8000", rf"\g<1>{port}", text)):
                if line.startswith("subsonde serve"):
                    servers.callback(
                        Process(shlex.split(line), tmp_path / "log", environment, tmp_path).kill
                    )
                    wait_for(lambda: HTTP.get(f"http://127.0.0.1:{port}/readyz").is_success)
                elif line.startswith("curl"):
                    assert '"verdict":"good"' in run("bash", "-c", line).replace(" ", "")
                elif line != "pip install .":  # That is how these tests came to run.
                    assert ": poor" not in run("bash", "-c", line)


@pages("sh no-test")
def test_commands_too_long_to_run_exist(page):
    makefile = (ROOT / "Makefile").read_text()
    for line in (line for _, text in fences(page, "sh no-test") for line in commands(text)):
        if line.startswith("subsonde "):
            assert has_command(shlex.split(line, comments=True)), line
        if line.startswith("make "):
            assert f"\n{line.split()[1]}:" in makefile, line


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", FENCE.sub("", page.read_text())):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [p.name for p in PAGES[1:] if f"(docs/{p.name})" not in PAGES[0].read_text()] == []
