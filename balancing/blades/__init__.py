"""Mass and aerodynamic unbalance of a bladed wheel.

wheel = Wheel(blades, fit_forces(deviations, forces, rpm))
order_blades(wheel, rpm).wheel.correction(rpm, radius)
"""

from balancing.blades.forces import PUBLISHED_FAN, fit_forces, section_deviation
from balancing.blades.ordering import order_blades
from balancing.blades.wheel import Blade, Wheel

__all__ = ["PUBLISHED_FAN", "Blade", "Wheel", "fit_forces", "order_blades", "section_deviation"]
