"""The files that ship with the code: trained weights, and the icon."""

from pathlib import Path

ICON = Path(__file__).with_name("icon.png")
