"""Alias."""

from ruvcore.methods.factors import inseparable, keeping_solver

__all__ = ["inseparable", "keeping_solver"]
