import shutil

import pytest

from tests.gui.study.member import Member
from tests.study.making import EXAMPLE


@pytest.fixture
def join(new_user):
    """Opens a study as that person, and then that excerpt."""

    def open_as(study, person, excerpt=None):
        member = new_user(getattr(study, "folder", study), kind=Member)
        member.be(person)
        if excerpt:
            member.enter(excerpt)
        return member

    return open_as


@pytest.fixture
def example(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "example")
