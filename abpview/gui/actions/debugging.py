"""The actions of the Debug menu."""

from abpview.gui.actions.action import Menu

DEBUG: Menu = []
