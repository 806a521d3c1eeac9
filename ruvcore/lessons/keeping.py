"""Alias."""

from ruvcore.lessons.experiments import unbalanced_study

__all__ = ["unbalanced_study"]
