"""Alias."""

from ruvcore.methods.signals import SIGNALS

__all__ = ["SIGNALS"]
