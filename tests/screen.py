"""A virtual screen for the real window."""

import os
import shutil
import subprocess

HAS_X = bool(shutil.which("Xvfb") and shutil.which("xdotool"))


def use_virtual_screen(size="1400x800"):
    """Point Qt at a new Xvfb; at its offscreen platform where there is none."""
    if not HAS_X:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        return
    read_end, write_end = os.pipe()
    command = ["Xvfb", "-displayfd", str(write_end), "-screen", "0", f"{size}x24"]
    # It ends by itself when its last client has gone, so Qt never loses its connection.
    command += ["-nolisten", "tcp", "-terminate"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.Popen(command, pass_fds=[write_end], **quiet)
    os.close(write_end)
    with os.fdopen(read_end) as told:
        os.environ.update(DISPLAY=f":{told.readline().strip()}", QT_QPA_PLATFORM="xcb")
