"""The actions of the Measure menu."""

from abpview.gui.actions.action import Action, Menu, showing

# fmt: off
MEASURE: Menu = [
    Action("measure", "Measure workspace",
        "See each beat's pressures and intervals, their trends and their variability",
        lambda w: w.workspaces.use("measure"), ("Ctrl+5",), showing,
        lambda w: w.workspaces.name == "measure", short="Measure"),
]
# fmt: on
