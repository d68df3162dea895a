"""A flexible shaft line: its modes, stability, unbalance response and transients with rub.

Describe it with `parts.ShaftLine`, and pass that to `study.study`. Units are SI. x is horizontal, y points
up, and the rotor turns from x towards y. A 1x vector `V` stands for the signal `Re(V exp(-j theta))`.
"""

__all__: list[str] = []
