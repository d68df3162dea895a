"""The physics of a machine, its sensors and its converter."""
