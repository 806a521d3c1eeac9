"""A former name."""

from ruvcore.core.model import as_numbers as measurements

__all__ = ["measurements"]
