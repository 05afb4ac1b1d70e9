"""Makes the picture in docs/debugging.md: `python -m tests.gui.debug.picture`."""

import os
import tempfile
from pathlib import Path

from abpview import open_record, write_marks
from abpview.gui.app import make_window
from abpview.synthetic.demo import demo, write_demo
from tests.gui.debug.engineer import Engineer
from tests.screen import use_virtual_screen

PICTURE = Path(__file__).parents[3] / "docs" / "images" / "debugging.png"


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ABPVIEW_HOME"] = str(Path(folder, "home"))
        use_virtual_screen()
        header = write_demo(Path(folder, "records"))
        write_marks(header.with_suffix(".truth"), demo().marks, open_record(header).signal())
        engineer = Engineer(make_window("me"))
        engineer.open(header)
        engineer.do("Ctrl+3")
        engineer.use("ewt")
        engineer.command("keep_run")
        engineer.click_cell(engineer.debug.below.table, 2, 0, on_tick=True)
        engineer.use("pud")
        engineer.set("shortest_rest_ms", "700")
        engineer.desk.timeline.show(89, 8)
        engineer.do("F", "E", "E")
        engineer.desk.hinted.emit("")
        PICTURE.parent.mkdir(exist_ok=True)
        engineer.window.grab().save(str(PICTURE))
        engineer.leave()


if __name__ == "__main__":
    main()
