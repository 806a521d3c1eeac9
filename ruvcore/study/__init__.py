"""A study, and the user's description of it."""

from ruvcore.study.setup import Setup
from ruvcore.study.study import Study, analysis_of, prepared_of

__all__ = ["Setup", "Study", "analysis_of", "prepared_of"]
