"""The former home of ``GeneIndex``."""

from ruvcore.preprocessing.gene_ids import GeneIndex as GeneIndex
