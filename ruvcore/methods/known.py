"""Alias."""

from ruvcore.methods.batches import KnownColumns as _Coding
from ruvcore.methods.batches import remove_covariates
from ruvcore.methods.estimators import KnownW

__all__ = ["KnownW", "_Coding", "remove_covariates"]
