"""The four-pendulum auto-balancer: how well it works, where it is stable, and how to size one.

Describe it with `device.Autobalancer`, for `steady.steady_states`, `motion.simulate` or `design.propose`.
"""

__all__: list[str] = []
