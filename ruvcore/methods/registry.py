"""The methods that a recipe can name. The pages learn of a method from its entry here."""

import inspect
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ruvcore.core import Design, Matrix, one_of
from ruvcore.methods.base import ControlCorrection, Correction
from ruvcore.methods.batch import BatchCentering
from ruvcore.methods.combat import ComBat
from ruvcore.methods.combined import CombinedRUV
from ruvcore.methods.fit import DenseFit, Fit
from ruvcore.methods.known import KnownW
from ruvcore.methods.naive import NaiveRUV2
from ruvcore.methods.pseudo_replicate import PseudoReplicateRUV
from ruvcore.methods.random_alpha import RandomAlphaRUV
from ruvcore.methods.random_replicate import RandomAlphaReplicateRUV
from ruvcore.methods.ratio import RatioCorrection
from ruvcore.methods.replicate import ReplicateRUV

#: What a method can need, and what to call it.
NEEDS = {
    "controls": "control genes",
    "replicates": "replicate samples",
    "batch": "a batch column",
    "covariates": "a batch column or a covariate",
    "keep": "a column of biology to keep",
}
#: The settings of a recipe that go to the estimators which take them.
_SETTINGS = ("k", "nu", "contrasts", "reference", "mean_only", "shift_constant")


class Paper(NamedTuple):
    """A publication: how a sentence cites it, and its entry in a list of references."""

    cited_as: str
    reference: str


JACOB_2016 = Paper(
    "Jacob et al., 2016",
    "Jacob L, Gagnon-Bartsch JA, Speed TP (2016). Correcting gene expression data when neither "
    "the unwanted variation nor the factor of interest are observed. Biostatistics 17(1):16–28. "
    "doi:10.1093/biostatistics/kxv026",
)
JOHNSON_2007 = Paper(
    "Johnson et al., 2007",
    "Johnson WE, Li C, Rabinovic A (2007). Adjusting batch effects in microarray expression data "
    "using empirical Bayes methods. Biostatistics 8(1):118–127. doi:10.1093/biostatistics/kxj037",
)
MOLANIA_2019 = Paper(
    "Molania et al., 2019",
    "Molania R, Gagnon-Bartsch JA, Dobrovic A, Speed TP (2019). A new normalization for "
    "Nanostring nCounter gene expression data. Nucleic Acids Research 47(12):6073–6083. "
    "doi:10.1093/nar/gkz433",
)
MOLANIA_2023 = Paper(
    "Molania et al., 2023",
    "Molania R, Foroutan M, Gagnon-Bartsch JA, et al. (2023). Removing unwanted variation from "
    "large-scale RNA sequencing data with PRPS. Nature Biotechnology 41:82–95. "
    "doi:10.1038/s41587-022-01440-w",
)
RITCHIE_2015 = Paper(
    "Ritchie et al., 2015",
    "Ritchie ME, Phipson B, Wu D, et al. (2015). limma powers differential expression analyses "
    "for RNA-sequencing and microarray studies. Nucleic Acids Research 43(7):e47. "
    "doi:10.1093/nar/gkv007",
)


class _NoCorrection(Correction):
    center = True

    def _solve(self, matrix: Matrix, design: Design) -> Fit:
        return DenseFit.unchanged(matrix)


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    estimator: type[Correction]
    #: The setting that sets its strength, "k" or "nu"; None if it has none.
    knob: str | None
    needs: tuple[str, ...]
    summary: str
    #: Whether known biology is an option. A method that needs it always uses it.
    keeps: bool = False
    #: What the methods paragraph says of it. The paragraph fills in the fields in braces.
    sentence: str = ""
    #: The publications that the paragraph may cite for it.
    papers: tuple[Paper, ...] = ()
    #: Other names that people know it by.
    aliases: tuple[str, ...] = ()

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The settings of a recipe that the estimator takes, with its default for each."""
        parameters = inspect.signature(self.estimator).parameters
        return {n: parameters[n].default for n in _SETTINGS if n in parameters}

    @property
    def iterable(self) -> bool:
        return issubclass(self.estimator, ControlCorrection)


METHODS: dict[str, Method] = {
    method.name: method
    for method in [
        Method(
            "none",
            "No correction",
            _NoCorrection,
            None,
            (),
            "Leaves the data as they are.",
            sentence="No correction was applied.",
        ),
        Method(
            "naive",
            "Naive RUV-2",
            NaiveRUV2,
            "k",
            ("controls",),
            "Removes the k strongest factors of the control genes entirely.",
            keeps=True,
            sentence="Unwanted variation was removed with naive RUV-2 (Jacob et al., 2016). The "
            "unwanted factors W were the first {rank} of {controls}. Their effects α were "
            "estimated for each gene by {regression}, and Wα was subtracted.",
            papers=(JACOB_2016,),
            aliases=("ruvg",),
        ),
        Method(
            "random",
            "Random α",
            RandomAlphaRUV,
            "nu",
            ("controls",),
            "Shrinks each factor of the control genes according to its strength.",
            keeps=True,
            sentence="Unwanted variation was removed with the random-α estimator (Jacob et al., "
            "2016). The unwanted factors W were the first {rank} of {controls}. Their "
            "effects α were estimated for each gene by {regression}, and Wα was "
            "subtracted.",
            papers=(JACOB_2016,),
        ),
        Method(
            "replicate",
            "Replicate-based (RUV-III)",
            ReplicateRUV,
            "k",
            ("controls", "replicates"),
            "Removes the k strongest factors in which replicates differ.",
            sentence="Unwanted variation was removed with the replicate-based estimator (Jacob et "
            "al., 2016){alias}. The effects α of {factors} (k) were estimated from "
            "{differences}. The factors W were then estimated by regression on "
            "{controls}, and Wα was subtracted.",
            papers=(JACOB_2016, MOLANIA_2019),
            aliases=("ruv3", "ruviii"),
        ),
        Method(
            "pseudo_replicate",
            "Pseudo-replicates (PRPS)",
            PseudoReplicateRUV,
            "k",
            ("controls", "keep", "covariates"),
            "Removes the k strongest factors in which like samples differ between batches.",
            sentence="Unwanted variation was removed with RUV-III-PRPS (Molania et al., 2023). "
            "Pseudo-samples were averages of samples with the same {kept}: {cells}. The "
            "effects α of {factors} (k) were estimated from the differences between "
            "them{stacked}. The factors W were then estimated by regression on "
            "{controls}, and Wα was subtracted.",
            papers=(MOLANIA_2023,),
            aliases=("prps",),
        ),
        Method(
            "random_replicate",
            "Random α on replicates",
            RandomAlphaReplicateRUV,
            "nu",
            ("controls", "replicates"),
            "Shrinks the factors of the control genes in which replicates differ.",
            keeps=True,
            sentence="Unwanted variation was removed with the random-α estimator on replicates "
            "(Jacob et al., 2016). The unwanted factors W were the projection of "
            "{controls} on the directions spanned by {differences}. Their effects α were "
            "estimated for each gene by {regression}, and Wα was subtracted.",
            papers=(JACOB_2016,),
        ),
        Method(
            "combined",
            "Combined",
            CombinedRUV,
            "nu",
            ("controls", "replicates"),
            "Shrinks the factors of the control genes and of the replicates together.",
            keeps=True,
            sentence="Unwanted variation was removed with the combined random-α estimator (Jacob "
            "et al., 2016). The unwanted factors W were the principal components of "
            "{controls}, together with the projection of those genes on the directions "
            "spanned by {differences}. Their effects α were estimated for each gene by "
            "{regression}, and Wα was subtracted.",
            papers=(JACOB_2016,),
        ),
        Method(
            "batch",
            "Batch centring",
            BatchCentering,
            None,
            ("batch",),
            "Gives every batch the same mean, at the cost of biology that differs between them.",
            keeps=True,
            sentence="Each gene was centred within each of {batches}, keeping its overall mean.",
        ),
        Method(
            "ratio",
            "Ratio method",
            RatioCorrection,
            None,
            ("batch", "replicates"),
            "Subtracts from each batch the mean of its replicate samples.",
            sentence="The ratio method was applied to {batches}: from each gene, its mean in the "
            "batch's reference samples (those with a replicate in another batch) was "
            "subtracted, and its overall mean was added.",
        ),
        Method(
            "known",
            "Remove batch (limma)",
            KnownW,
            "nu",
            ("covariates",),
            "Subtracts the batch columns and any numeric covariates, as removeBatchEffect does.",
            keeps=True,
            sentence="The effects of {known} were estimated for each gene by {regression}, and "
            "subtracted.",
            papers=(RITCHIE_2015,),
            aliases=("limma", "removebatcheffect"),
        ),
        Method(
            "combat",
            "ComBat",
            ComBat,
            None,
            ("batch",),
            "Gives every batch about the same mean and variance, by empirical Bayes.",
            keeps=True,
            sentence="Each gene's {moments} adjusted across {batches} with ComBat (Johnson et al., "
            "2007), using parametric priors{combat}.",
            papers=(JOHNSON_2007,),
        ),
    ]
}


def method_named(name: object) -> Method:
    """Return the method that has this name or alias, in any mixture of upper and lower case.

    >>> method_named("RUVg").name
    'naive'
    """
    by_name = {one: method for method in METHODS.values() for one in (method.name, *method.aliases)}
    return by_name[one_of("method", name.lower() if isinstance(name, str) else name, by_name)]
