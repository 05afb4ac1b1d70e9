import pytest

from abpview import open_record
from abpview.synthetic.demo import write_demo
from tests.editing.making import open_editor


@pytest.fixture
def record(tmp_path):
    return open_record(write_demo(tmp_path / "records"))


@pytest.fixture
def editor(record):
    editor = open_editor(record)
    yield editor
    editor.document.close()
