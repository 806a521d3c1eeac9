"""Alias."""

from ruvcore.methods.estimators import PseudoReplicateRUV
from ruvcore.methods.replicates import pseudo_replicate_warnings as costs
from ruvcore.methods.replicates import require_pseudo_replicates as require_sets

__all__ = ["PseudoReplicateRUV", "costs", "require_sets"]
