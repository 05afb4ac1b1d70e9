import pytest

from tests.gui.measure.measurer import Measurer


@pytest.fixture
def me(new_user, demo):
    """Someone with the demo open in the Measure workspace."""
    measurer = new_user(demo, kind=Measurer)
    measurer.then("Ctrl+5")
    return measurer
