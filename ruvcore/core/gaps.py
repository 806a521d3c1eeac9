"""Alias."""

from ruvcore.core.missing import impute as fill_gaps

__all__ = ["fill_gaps"]
