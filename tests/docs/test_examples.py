"""Runs each page's commands and code, in order, in a folder of synthetic records."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import abpview
from abpview import cli
from abpview.synthetic import synthesize
from abpview.synthetic.demo import write_demo
from tests.benchmarks.pages import DOCS
from tests.docs.commands_page import parser_of
from tests.records.making import write_record

ROOT = DOCS.parent
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
SIGNALS = ("1000/mV II", "100/mmHg ABP", "10000/NU PLETH")
# These reach other machines. Their own tests run them against servers on this one.
REMOTE = re.compile(r"physionet:|--scheduler")


def write_patient(folder, name, seed, seconds):
    made = synthesize(seconds, 125, seed=seed, rate_bpm=60 + 4 * seed, systolic_mmhg=110 + 5 * seed)
    samples = np.column_stack([1000 * made.ecg, 100 * made.abp, 10_000 * made.ppg]).round()
    write_record(folder, name, samples, SIGNALS)
    for annotator in ("anna", "ben", "atr"):
        abpview.write_marks(folder / f"{name}.{annotator}", made.marks)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """What the pages' placeholders stand for."""
    folder = tmp_path_factory.mktemp("examples")
    write_demo(folder)
    write_patient(folder, "RECORD", 0, 180)
    names = [f"p{number:02}_rest" for number in range(1, 7)]
    (folder / "DB").mkdir()
    for seed, name in enumerate(names, 1):
        write_patient(folder / "DB", name, seed, 120)
    (folder / "DB" / "RECORDS").write_text("\n".join(names), "utf-8")
    shutil.copytree(folder / "DB", folder / "FOLDER")
    for name in ("annotations", "STUDY"):
        shutil.copytree(ROOT / "annotations", folder / name)
    pressure = "\n".join(f"{n / 125},{p:.1f}" for n, p in enumerate(synthesize(10, 125).abp))
    (folder / "case 7.csv").write_text(f"time (s),ABP (mmHg)\n{pressure}\n", "utf-8")
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.stem
)
def test_a_pages_examples_run(page, examples, home, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(examples, tmp_path / "work"))
    for name in ("HOME", "USERPROFILE", "APPDATA", "XDG_DATA_HOME"):  # where a launcher would go
        monkeypatch.setenv(name, str(home))
    names = {"__name__": __name__}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                run_line(shlex.split(line, comments=True), capsys)
        elif file := re.match(r"# (\S+\.py)\n", text):
            Path(file[1]).write_text(text, "utf-8")
        else:
            exec(compile(text, page.name, "exec"), names)


def run_line(words, capsys):
    if words[:1] != ["abpview"]:
        return check_other_program(words)
    arguments = [word.removesuffix("...") for word in words[1:]]
    arguments, target = (arguments[:-2], arguments[-1]) if ">" in arguments else (arguments, None)
    command = arguments[0] if arguments and arguments[0] in cli.COMMANDS else "window"
    if REMOTE.search(" ".join(arguments)):
        return parser_of(command).parse_args(arguments[command != "window" :])
    if command == "window":
        return open_window(arguments)
    status = cli.main([*arguments, *["--steps", "2"] * (command == "train")])
    printed, told = capsys.readouterr()
    assert status == 0, (words, told)
    return target and Path(target).write_text(printed, "utf-8")


def open_window(arguments):
    Path("window.png").unlink(missing_ok=True)
    command = [sys.executable, "-m", "abpview", *arguments, "--snapshot", "window.png"]
    subprocess.run(command, env={**os.environ, "QT_QPA_PLATFORM": "offscreen"}, check=True)
    assert Path("window.png").stat().st_size


def check_other_program(words):
    """Installers, builds and benchmarks take minutes, so only what they name is looked up."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    match words:
        case [] | ["dask", "scheduler" | "worker", *_]:
            pass
        case ["make", target, *_]:
            assert re.search(rf"^[^\t#]*\b{target}\b.*:", (ROOT / "Makefile").read_text(), re.M)
        case ["uv", "tool", "install", *_, what] | ["python", "-m", "pip", "install", *_, what]:
            named = re.fullmatch(r"\.(?:\[(.*)\])?", what)
            assert set(filter(None, (named[1] or "").split(","))) <= {
                *extras["optional-dependencies"]
            }
        case ["python", "-m", module, *_]:
            assert find_spec(module)
        case ["python" | "pyinstaller", script, *_]:
            assert (ROOT / script).is_file()
        case _:
            pytest.fail(f"Nothing checks the command {shlex.join(words)}")
