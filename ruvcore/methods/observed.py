"""Alias."""

from ruvcore.core.missing import solve_missing as settle_gaps
from ruvcore.core.missing import with_constant

__all__ = ["settle_gaps", "with_constant"]
