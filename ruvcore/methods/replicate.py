"""Alias."""

from ruvcore.methods.estimators import PseudoReplicateRUV, ReplicateRUV

DifferenceCorrection = ReplicateRUV, PseudoReplicateRUV

__all__ = ["DifferenceCorrection", "ReplicateRUV"]
