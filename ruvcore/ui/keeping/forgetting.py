"""The former home of ``forget_button``."""

from ruvcore.ui.keeping.visit import forget_button

__all__ = ["forget_button"]
