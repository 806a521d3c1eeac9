"""The works that a methods paragraph can cite."""

from ruvcore.methods import registry

JACOB = registry.JACOB_2016.cited_as
MOLANIA = registry.MOLANIA_2019.cited_as
LIMMA = registry.RITCHIE_2015.cited_as
TMM, DESEQ = "Robinson and Oshlack, 2010", "Anders and Huber, 2010"
HOUSEKEEPING = "Eisenberg and Levanon, 2013"
#: The works that belong to no correction. Those that do are in the registry of methods.
_REFERENCES = {
    TMM: "Robinson MD, Oshlack A (2010). A scaling normalization method for differential "
    "expression analysis of RNA-seq data. Genome Biology 11:R25. doi:10.1186/gb-2010-11-3-r25",
    DESEQ: "Anders S, Huber W (2010). Differential expression analysis for sequence count data. "
    "Genome Biology 11:R106. doi:10.1186/gb-2010-11-10-r106",
    HOUSEKEEPING: "Eisenberg E, Levanon EY (2013). Human housekeeping genes, revisited. Trends in "
    "Genetics 29(10):569–574. doi:10.1016/j.tig.2013.05.010",
}


def references(paragraph: str) -> list[str]:
    """Return the works that a paragraph cites, and always the paper that ruvcore follows."""
    works = dict(paper for method in registry.METHODS.values() for paper in method.papers)
    works.update(_REFERENCES)
    return [text for cited_as, text in works.items() if cited_as == JACOB or cited_as in paragraph]
