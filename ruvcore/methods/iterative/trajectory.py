"""Alias."""

from ruvcore.methods.iterations import IteratedFit

__all__ = ["IteratedFit"]
