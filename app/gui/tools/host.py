"""The Tools page: design and workshop calculations, none of which needs a sensor."""

from PySide6.QtWidgets import QTabWidget

from app.gui.lazy import Lazy

TOOLS = {
    "shaft_line": "Shaft line transients",
    "autobalancer": "Auto-balancer",
    "stacking": "Rotor stacking",
    "blades": "Bladed wheel",
}
_NEEDS = {
    "shaft_line": ("app.inputs.shaft_line", "app.session.transient", "scipy.interpolate", "scipy.linalg"),
    "autobalancer": ("app.inputs.autobalancer",),
    "stacking": ("app.inputs.shop_files", "app.inputs.stack_table"),
    "blades": ("app.inputs.blade_tables",),
}


class ToolsPage(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setStyleSheet("ToolsPage::tab-bar { left: 8px; }")
        for module, title in TOOLS.items():
            self.addTab(Lazy(f"app.gui.tools.{module}:Page", needs=_NEEDS[module]), title)
