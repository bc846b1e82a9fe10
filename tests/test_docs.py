"""The pages' examples run, and their links lead somewhere. docs/contributing.md has the rules."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from speedpy.cli import parser_for
from speedpy.model.loading import BUNDLED, load_model
from speedpy.random import Stream
from tests.pages import blocks, broken_links, misquotations, names_in_tables, speedpy_commands
from tests.release.surface import public_values
from tests.support import ROOT

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "examples/tutorial"
BREAK = "--- end of example ---\n"
SCRIPTS = Path(sysconfig.get_path("scripts"))


def examples(page, language):
    return [b for b in blocks(page) if b.language == language and "not-run" not in b.marks]


def each_page(language=None):
    pages = [page for page in PAGES if language is None or examples(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def save(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def furnish(folder):
    """What the pages take the reader to have: a model, data, and a checkout that is set up."""
    (model,) = [block.code for block in blocks(README) if block.marks.get("file") == "airports.py"]
    save(folder / "model.py", model)
    save(folder / "package/module.py", model)
    shutil.copytree(TUTORIAL, folder, dirs_exist_ok=True)
    stream = Stream()
    rows = [f"{job},{stream.gamma(2.5, 3):.2f}\n" for job in range(100)]
    save(folder / "times.csv", "job,service\n" + "".join(rows))
    for name, real in (
        ("scripts/speedpy", SCRIPTS / "speedpy"),
        (".venv/bin/python", sys.executable),
    ):
        save(folder / name, f'#!/bin/sh\nexec "{real}" "$@"\n')
        (folder / name).chmod(0o755)


def run_shell(code, folder):
    with subprocess.Popen(
        ["bash", "-euxo", "pipefail", "-c", code],
        cwd=folder,
        env=os.environ | {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as shell:
        try:
            out, err = shell.communicate(timeout=200)
        except BaseException:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)  # the shell, and the command it waits for
            raise
    return shell.returncode, out, err


def run_shell_examples(page, folder):
    to_run = examples(page, "sh")
    for block in blocks(page):
        if "file" in block.marks:
            save(folder / block.marks["file"], block.code)
        if block in to_run:
            status, out, err = run_shell(block.code, folder)
            assert status == 0, f"{page.name}:{block.line} failed:\n{err}"
            assert block.shows(out), f"{page.name}:{block.line} printed:\n{out}"


def refused_commands(page):
    refused = []
    for words in speedpy_commands(page):
        try:
            parser_for(words).parse_args(words)
        except SystemExit as end:
            if end.code:  # --help ends with 0
                refused.append(" ".join(words))
    return refused


@each_page("python")
def test_the_python_examples_run(page, tmp_path):
    shown = examples(page, "python")
    script = "".join(f"{block.code}\nprint({BREAK!r}, end='')\n" for block in shown)
    (tmp_path / "example.py").write_text(script)
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    for block, printed in zip(shown, done.stdout.split(BREAK)[:-1], strict=True):
        assert block.shows(printed), f"{page.name}:{block.line} printed:\n{printed}"


@each_page("sh")
def test_the_shell_examples_run(page, tmp_path):
    furnish(tmp_path)
    run_shell_examples(page, tmp_path)


@each_page()
def test_the_parser_takes_every_command(page):
    assert refused_commands(page) == []


@each_page()
def test_the_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_quoted_code_is_that_of_its_file():
    assert {page.name: lines for page in PAGES if (lines := misquotations(page, ROOT))} == {}


def test_the_tutorial_quotes_and_runs_each_of_its_files():
    shown = blocks(ROOT / "docs/tutorial.md")
    steps = set(TUTORIAL.glob("*.py"))
    assert {ROOT / block.marks["from"] for block in shown if "from" in block.marks} == steps
    commands = "".join(block.code for block in shown if block.output)
    assert [step.name for step in steps if step.name not in commands] == []


def test_the_api_reference_has_every_public_name():
    """The site's strict build then fails if a listed name gets no entry."""
    public = public_values() | {
        f"speedpy.models.{model}.build": load_model(model) for model in BUNDLED
    }
    listed = names_in_tables(ROOT / "docs/api.md")
    assert [name for name in listed if name not in public] == []
    shown = [public[name] for name in listed]  # a few have two names
    assert [name for name, value in public.items() if value not in shown] == []
    assert [name for name, value in public.items() if not value.__doc__] == []


def test_the_readme_lists_every_page():
    readme = README.read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.fixture
def planted(tmp_path):
    def plant(text):
        save(tmp_path / "page.md", text)
        return tmp_path / "page.md"

    return plant


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("```sh\nspeedpy run absent.py\ntrue\n```", "page.md:1 failed"),
        ("```\nfalse | cat\n```", "page.md:1 failed"),
        ("```sh\ncat late\n```\n```toml file=late\n```", "page.md:1 failed"),
        ("```toml file=a\n1\n```\n```sh\ncat a\n```\n```text\n2\n```", "page.md:4 printed"),
        ("```sh\nseq 4\n```\n```text\n1\n...\n3\n```", "page.md:1 printed"),
        ("```sh\necho 1; echo 23\n```\n```text\n...\n3\n```", "page.md:1 printed"),
        ("```sh not-run\nfalse\n```", "the marks are"),
    ],
)
def test_a_broken_shell_example_is_found(planted, tmp_path, text, complaint):
    with pytest.raises(AssertionError, match=complaint):
        run_shell_examples(planted(text), tmp_path)


def test_an_example_that_is_not_run_still_has_its_options_checked(planted, tmp_path):
    page = planted(
        '```sh not-run="needs Slurm"\n'
        "srun ~/env/bin/speedpy run model.py --until 5 > out  # it's sound\n"
        "srun ~/env/bin/speedpy run model.py \\\n  --untill 5 > out\n"
        "```\n"
        "`speedpy run` is a command, but `speedpy walk shuttle` is not."
    )
    run_shell_examples(page, tmp_path)
    assert refused_commands(page) == ["run model.py --untill 5", "walk shuttle"]


def test_a_misquotation_is_found(planted, tmp_path):
    save(tmp_path / "a.py", "import b\nwait = 10\n")
    quotes = ("wait = 10", "wait = 1", "t = 10")
    page = planted("".join(f"```py from=a.py\n{code}\n```\n" for code in quotes))
    assert misquotations(page, tmp_path) == [4, 7]


def test_a_broken_link_or_anchor_is_found(planted, tmp_path):
    save(tmp_path / "other.md", "# The `--out` flag\n## Cost\n## Cost\n```sh\n# comment\n```")
    sound = ["#top", "other.md", "other.md#the---out-flag", "other.md#cost-1"]
    broken = ["#cost", "gone.md", "other.md#top", "other.md#cost-2", "other.md#comment"]
    links = " ".join(f"[`a`]({link})" for link in sound + broken)
    assert broken_links(planted(f"# Top\n{links} ![a](gone.png)")) == [*broken, "gone.png"]
