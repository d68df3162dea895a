"""Makes docs/images/shaft-line.png and autobalancer.png: python docs/scripts/dynamics_pictures.py"""

import os
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from app.gui import theme
from app.gui.tools import autobalancer, shaft_line

application = QApplication([])
theme.apply("light")
with tempfile.TemporaryDirectory() as os.environ["HEAVYSPOT_HOME"]:
    for name, module in (("shaft-line", shaft_line), ("autobalancer", autobalancer)):
        page = module.Page()
        theme.dress(page)
        page.resize(1200, 610)
        page.show()
        while page.task.running:
            application.processEvents()
            time.sleep(0.05)
        QTest.qWait(2000)  # a view is built after it is shown
        image = page.grab().toImage()
        image.save(str(Path(__file__).parent.parent / "images" / f"{name}.png"))
