"""Alias."""

from ruvcore.methods.estimators import IterativeRUV

__all__ = ["IterativeRUV"]
