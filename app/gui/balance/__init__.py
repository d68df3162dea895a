"""The Balance page: describe the rotor, answer the questions, then follow one instruction at a time."""

from app.gui.balance.page import BalancePage

__all__ = ["BalancePage"]
