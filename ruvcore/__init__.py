"""Remove unwanted variation from gene expression data, with control genes and replicates.

The methods are those of Jacob, Gagnon-Bartsch and Speed. Tables are samples × genes.
The names in ``__all__`` are the public interface; the submodules are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ruvcore import _blas  # noqa: F401
from ruvcore._version import __version__
from ruvcore.analysis.clusters import cluster
from ruvcore.analysis.recipe import Recipe
from ruvcore.api import correct
from ruvcore.clustering.metrics import clustering_error
from ruvcore.datasets.demos import load_demo
from ruvcore.diagnostics.diagnosis import Diagnosis, diagnose
from ruvcore.errors import InputError, RuvWarning
from ruvcore.export.gene_table import GeneResults
from ruvcore.export.results import Result
from ruvcore.export.saved_work import load_recipe, save_recipe, save_study, write_report
from ruvcore.io.expression import read_expression
from ruvcore.io.genelists import read_gene_list
from ruvcore.io.joining import join_samples, propose_replacements
from ruvcore.io.merging import merge_expression
from ruvcore.io.parsed import ExpressionFile, JoinedSamples, MergedExpression, SampleSheet
from ruvcore.io.sheets import read_sample_sheet
from ruvcore.io.write.expression import write_expression
from ruvcore.methods.rules import paper_rules
from ruvcore.preprocessing.control_genes import empirical_controls, match_controls
from ruvcore.preprocessing.depth import size_factors
from ruvcore.preprocessing.housekeeping import housekeeping_genes
from ruvcore.preprocessing.preparation import Preparation
from ruvcore.preprocessing.proposal import propose_preparation
from ruvcore.saving.folder import load_study
from ruvcore.selection.comparison import compare
from ruvcore.selection.suggestion.choice import Suggestion, suggest
from ruvcore.selection.tuning import sweep
from ruvcore.simulation.designs import simulate_design
from ruvcore.simulation.general import simulate
from ruvcore.simulation.model import Simulation
from ruvcore.study import Setup, Study
from ruvcore.supervised.settings import GeneTest

if TYPE_CHECKING:
    from ruvcore.methods.combat import ComBat
    from ruvcore.methods.estimators import (
        BatchCentering,
        CombinedRUV,
        IterativeRUV,
        KnownW,
        NaiveRUV2,
        PseudoReplicateRUV,
        RandomAlphaReplicateRUV,
        RandomAlphaRUV,
        RatioCorrection,
        ReplicateRUV,
    )
    from ruvcore.supervised.estimators import SupervisedRandomAlpha, SupervisedRUV2, SupervisedRUV4

__all__ = [
    "BatchCentering",
    "ComBat",
    "CombinedRUV",
    "Diagnosis",
    "ExpressionFile",
    "GeneResults",
    "GeneTest",
    "InputError",
    "IterativeRUV",
    "JoinedSamples",
    "KnownW",
    "MergedExpression",
    "NaiveRUV2",
    "Preparation",
    "PseudoReplicateRUV",
    "RandomAlphaRUV",
    "RandomAlphaReplicateRUV",
    "RatioCorrection",
    "Recipe",
    "ReplicateRUV",
    "Result",
    "RuvWarning",
    "SampleSheet",
    "Setup",
    "Simulation",
    "Study",
    "Suggestion",
    "SupervisedRUV2",
    "SupervisedRUV4",
    "SupervisedRandomAlpha",
    "__version__",
    "cluster",
    "clustering_error",
    "compare",
    "correct",
    "diagnose",
    "empirical_controls",
    "housekeeping_genes",
    "join_samples",
    "load_demo",
    "load_recipe",
    "load_study",
    "match_controls",
    "merge_expression",
    "paper_rules",
    "propose_preparation",
    "propose_replacements",
    "read_expression",
    "read_gene_list",
    "read_sample_sheet",
    "save_recipe",
    "save_study",
    "simulate",
    "simulate_design",
    "size_factors",
    "suggest",
    "sweep",
    "write_expression",
    "write_report",
]


def __getattr__(name: str) -> Any:
    """Import an estimator when it is first used, because scikit-learn is slow to import."""
    if name in __all__:
        for path in ("methods.estimators", "methods.combat", "supervised.estimators"):
            if estimator := getattr(importlib.import_module(f"ruvcore.{path}"), name, None):
                return estimator
    raise AttributeError(f"module 'ruvcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
