"""Stacking a drum-and-disc rotor from two trial assemblies.

best = arrange(Stack(parts, first_readings, second_readings))
check_assembly(best.line, final_readings).passed
"""

from balancing.assembly.centre_line import predict
from balancing.assembly.final_check import check_assembly
from balancing.assembly.search import arrange
from balancing.assembly.stack import Dials, Part, Stack

__all__ = ["Dials", "Part", "Stack", "arrange", "check_assembly", "predict"]
