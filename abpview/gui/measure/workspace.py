"""Puts the Measure workspace together."""

from abpview.gui.workspaces import Workspace


class MeasureWorkspace(Workspace):
    pass
