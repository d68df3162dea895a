"""The compiled path from samples to revolutions. Only `state` can be imported without numba."""
