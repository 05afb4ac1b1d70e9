"""The Debug workspace. Only `methods` is loaded before the person turns to it."""
