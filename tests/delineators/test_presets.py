import re
from dataclasses import asdict, dataclass
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from abpview import AbpviewError
from abpview.delineators.presets import load_preset, save_preset
from abpview.delineators.registry import Method, find_method

HEAD = 'abpview_preset = 1\nmethod = "ssf"\n'


@dataclass(frozen=True)
class Settings:
    gain: float = 1.0
    order: int = 2
    clip: bool = True
    label: str = ""


def delineate(samples, fs, settings: Settings):
    return {}


@given(
    st.floats(allow_nan=False, allow_infinity=False), st.integers(-99, 99), st.booleans(), st.text()
)
def test_settings_come_back_as_they_were_saved(tmp_path, gain, order, clip, label):
    method, settings = Method("mine", "", delineate), Settings(gain, order, clip, label)
    save_preset(tmp_path / "p.toml", method, settings)
    assert load_preset(tmp_path / "p.toml").resolve(method) == (method, asdict(settings))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_preset_loads_as_editors_save_it(tmp_path, encoding):
    page = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text(encoding="utf-8")
    text = re.search(r"```toml\n(abpview_preset.*?)```", page, re.DOTALL)[1]
    (tmp_path / "p.toml").write_text(text, encoding, newline="\r\n")
    method, settings = load_preset(tmp_path / "p.toml").resolve()
    assert (method.name, settings["rest_ms"], settings["window_ms"]) == ("ssf", 300, 130)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lacks the line abpview_preset = 1"),
        ("rest_ms: 3", "not a preset.*line 1"),
        ("abpview_preset = 2", "version 2.*newer abpview"),
        ("abpview_preset = 1", "names no method"),
        (HEAD + "rest_ms = 300", "'rest_ms' is out of place"),
        (HEAD + "[settings]\nrest_ms = [1]", "must be one number"),
        (HEAD + "[settings]\nrest_ms = 1", "from 100 to 1000"),
        (HEAD + "[settings]\nrest = 1", "no setting 'rest'"),
    ],
)
def test_a_bad_preset_is_named_with_its_fault(tmp_path, text, message):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(AbpviewError, match=rf"p\.toml.*{message}"):
        load_preset(tmp_path / "p.toml").resolve()


def test_a_preset_loads_no_code_and_fits_no_other_method(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text("open('loaded', 'w').close()")
    Path("p.toml").write_text(HEAD.replace("ssf", "mine.py"))
    with pytest.raises(AbpviewError, match="never loads code"):
        load_preset("p.toml").resolve()
    with pytest.raises(AbpviewError, match=r"for the method mine\.py, not pud"):
        load_preset("p.toml").resolve(find_method("pud"))
    assert not Path("loaded").exists()


@pytest.mark.parametrize("name", ["pyproject.toml", "rec.hea"])
def test_only_a_preset_is_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine = 1")
    with pytest.raises(AbpviewError, match=name):
        save_preset(tmp_path / name, find_method("ssf"))
    assert (tmp_path / name).read_text() == "mine = 1"
