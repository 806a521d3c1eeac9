"""The list of methods. The recipe, the pages and the report learn of a method from its entry.

To add one, see docs/how-to/add-a-method.md.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ruvcore.core import Design, Matrix, one_of
from ruvcore.core.design import control_positions
from ruvcore.methods import batches, control_genes, replicates
from ruvcore.methods.combat_fit import combat
from ruvcore.methods.factors import Factors, factors_of
from ruvcore.methods.fit import DenseFit, Fit, LinearFit

#: What a method can need, and what to call it.
NEEDS = {
    "controls": "control genes",
    "replicates": "replicate samples",
    "batch": "a batch column",
    "covariates": "a batch column or a covariate",
    "keep": "a column of biology to keep",
}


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


@dataclass(frozen=True, kw_only=True)
class Method:
    """A correction, with all that the rest of the package needs to know about it."""

    #: The name that recipes, saved work and links use. It must never change.
    name: str
    #: The name that people read.
    title: str
    #: Called as ``function(matrix, design, **settings)``. Its keyword-only parameters are
    #: ``controls``, if it needs them, and any settings of a ``Recipe``, with their defaults.
    function: Callable[..., Fit]
    #: What a study must have, as keys of ``NEEDS``.
    needs: tuple[str, ...]
    #: What else it uses if it is given: "keep", "batch" or "replicates".
    also_uses: tuple[str, ...] = ()
    #: One line for the method's tooltip.
    summary: str
    #: What the methods paragraph says of it. The paragraph fills in the fields in braces.
    sentence: str
    #: The publications that the paragraph may cite for it.
    papers: tuple[Paper, ...] = ()
    #: Other names that people know it by, in lower case.
    aliases: tuple[str, ...] = ()

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The settings of a recipe that the method takes, with its default for each."""
        parameters = inspect.signature(self.function).parameters.values()
        return {one.name: one.default for one in parameters if one.default is not one.empty}

    @property
    def knob(self) -> str | None:
        """The setting that decides how much is removed: "nu", "k" or None."""
        return next((name for name in ("nu", "k") if name in self.defaults), None)

    @property
    def keeps(self) -> bool:
        """Whether keeping biology is an option. A method that needs "keep" always uses it."""
        return "keep" in self.also_uses

    @property
    def iterable(self) -> bool:
        """Whether ``iterate`` can refine it."""
        return "controls" in self.needs


@dataclass(frozen=True, eq=False)
class Solver:
    """A method with its settings, on one matrix and design. Every correction is run through this.

    ``settings`` may give the controls in any form that ``control_positions`` takes.
    """

    method: Method
    matrix: Matrix
    design: Design
    settings: dict[str, Any] = field(default_factory=dict)

    def fit(self) -> Fit:
        """Run the method."""
        settings = dict(self.settings)
        if "controls" in settings:
            settings["controls"] = control_positions(settings["controls"], self.matrix)
        return self.method.function(self.matrix, self.design, **settings)

    def plain_fit(self) -> LinearFit:
        """Run a method that uses control genes, leaving out any optional biology to keep.

        W is the same either way. The ``weights`` of this fit are the share of each factor that is
        removed, so there is one for each factor, and they add up to the degrees of freedom.
        """
        design = self.design
        if self.method.keeps:
            design = replace(design, keep=design.keep[[]])
        fit = replace(self, design=design).fit()
        assert isinstance(fit, LinearFit)
        return fit

    def factors(self) -> Factors:
        """Return the unwanted factors of a method that uses control genes."""
        return factors_of(self.plain_fit())

    def rank(self) -> int:
        """Return the number of those factors."""
        return len(self.plain_fit().weights)

    def nu(self) -> float:
        """Return the relative ridge penalty, which is 0 for a method that has none."""
        return float((self.method.defaults | self.settings).get("nu", 0.0))


METHODS: dict[str, Method] = {
    method.name: method
    for method in [
        Method(
            name="none",
            title="No correction",
            function=lambda matrix, design: DenseFit.unchanged(matrix),
            needs=(),
            summary="Leaves the data as they are.",
            sentence="No correction was applied.",
        ),
        Method(
            name="naive",
            title="Naive RUV-2",
            function=control_genes.naive_ruv2,
            needs=("controls",),
            also_uses=("keep",),
            summary="Finds unwanted factors in the control genes, and removes the strongest k.",
            sentence="Unwanted variation was removed with naive RUV-2 (Jacob et al., 2016). The "
            "unwanted factors W were the first {rank} of {controls}. Their effects α were "
            "estimated for each gene by {regression}, and Wα was subtracted.",
            papers=(JACOB_2016,),
            aliases=("ruvg",),
        ),
        Method(
            name="random",
            title="Random α",
            function=control_genes.random_alpha,
            needs=("controls",),
            also_uses=("keep",),
            summary="Finds unwanted factors in the control genes, and removes strong ones most.",
            sentence="Unwanted variation was removed with the random-α estimator (Jacob et al., "
            "2016). The unwanted factors W were the first {rank} of {controls}. Their "
            "effects α were estimated for each gene by {regression}, and Wα was "
            "subtracted.",
            papers=(JACOB_2016,),
        ),
        Method(
            name="replicate",
            title="Replicate-based (RUV-III)",
            function=replicates.ruv3,
            needs=("controls", "replicates"),
            summary="Removes the k strongest factors in which replicates differ.",
            sentence="Unwanted variation was removed with the replicate-based estimator (Jacob et "
            "al., 2016){alias}. The effects α of {factors} (k) were estimated from "
            "{differences}. The factors W were then estimated by regression on "
            "{controls}, and Wα was subtracted.",
            papers=(JACOB_2016, MOLANIA_2019),
            aliases=("ruv3", "ruviii"),
        ),
        Method(
            name="pseudo_replicate",
            title="Pseudo-replicates (PRPS)",
            function=replicates.ruv3_with_pseudo_replicates,
            needs=("controls", "keep", "covariates"),
            also_uses=("batch", "replicates"),
            summary="Removes the k strongest factors in which samples of one kind differ by batch.",
            sentence="Unwanted variation was removed with RUV-III-PRPS (Molania et al., 2023). "
            "Pseudo-samples were averages of samples with the same {kept}: {cells}. The "
            "effects α of {factors} (k) were estimated from the differences between "
            "them{stacked}. The factors W were then estimated by regression on "
            "{controls}, and Wα was subtracted.",
            papers=(MOLANIA_2023,),
            aliases=("prps",),
        ),
        Method(
            name="random_replicate",
            title="Random α on replicates",
            function=replicates.random_alpha_on_replicates,
            needs=("controls", "replicates"),
            also_uses=("keep",),
            summary="Shrinks the factors of the control genes in which replicates differ.",
            sentence="Unwanted variation was removed with the random-α estimator on replicates "
            "(Jacob et al., 2016). The unwanted factors W were the projection of "
            "{controls} on the directions spanned by {differences}. Their effects α were "
            "estimated for each gene by {regression}, and Wα was subtracted.",
            papers=(JACOB_2016,),
        ),
        Method(
            name="combined",
            title="Combined",
            function=replicates.combined,
            needs=("controls", "replicates"),
            also_uses=("keep",),
            summary="Shrinks the factors of the control genes and of the replicates together.",
            sentence="Unwanted variation was removed with the combined random-α estimator (Jacob "
            "et al., 2016). The unwanted factors W were the principal components of "
            "{controls}, together with the projection of those genes on the directions "
            "spanned by {differences}. Their effects α were estimated for each gene by "
            "{regression}, and Wα was subtracted.",
            papers=(JACOB_2016,),
        ),
        Method(
            name="batch",
            title="Batch centring",
            function=batches.center_batches,
            needs=("batch",),
            also_uses=("keep",),
            summary="Gives every batch the same mean. Biology that differs by batch is lost too.",
            sentence="Each gene was centred within each of {batches}, keeping its overall mean.",
        ),
        Method(
            name="ratio",
            title="Ratio method",
            function=batches.subtract_references,
            needs=("batch", "replicates"),
            summary="Subtracts from each batch the mean of its replicate samples.",
            sentence="The ratio method was applied to {batches}: from each gene, its mean in the "
            "batch's reference samples (those with a replicate in another batch) was "
            "subtracted, and its overall mean was added.",
        ),
        Method(
            name="known",
            title="Remove batch (limma)",
            function=batches.regress_out,
            needs=("covariates",),
            also_uses=("batch", "keep"),
            summary="Subtracts the batches and numeric covariates, as removeBatchEffect does.",
            sentence="The effects of {known} were estimated for each gene by {regression}, and "
            "subtracted.",
            papers=(RITCHIE_2015,),
            aliases=("limma", "removebatcheffect"),
        ),
        Method(
            name="combat",
            title="ComBat",
            function=combat,
            needs=("batch",),
            also_uses=("keep",),
            summary="Gives every batch about the same mean and variance, by empirical Bayes.",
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
