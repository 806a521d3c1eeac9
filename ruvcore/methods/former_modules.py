"""Lets Python load the estimators that ruvcore 1.1 pickled.

A pickle names the module of each class, and each estimator then had a module of its own. This
module answers to all of those names.
"""

import importlib
import sys
from typing import Any

_FORMER_MODULES = (
    "batch",
    "combined",
    "iterative",
    "iterative.estimator",
    "known",
    "naive",
    "pseudo_replicate",
    "random_alpha",
    "random_replicate",
    "ratio",
    "replicate",
)
sys.modules.update({f"ruvcore.methods.{name}": sys.modules[__name__] for name in _FORMER_MODULES})


def __getattr__(name: str) -> Any:
    # Tools look for __path__ and the like on every module. That must not import scikit-learn.
    if name.startswith("__"):
        raise AttributeError(name)
    estimators = importlib.import_module("ruvcore.methods.estimators")
    return getattr(estimators, "KnownColumns" if name == "_Coding" else name)
