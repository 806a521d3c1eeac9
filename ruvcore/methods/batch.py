"""Alias."""

from ruvcore.methods.base import BatchCorrection
from ruvcore.methods.estimators import BatchCentering

__all__ = ["BatchCentering", "BatchCorrection"]
