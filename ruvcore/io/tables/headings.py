"""Recognising familiar headings and ids, and giving columns unique names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

# These patterns are matched against the whole of a heading's ``normalized`` form.
_GENE = (
    r"(ensembl|entrez|ncbi|hgnc|mgi|hugo|official)?"
    r"(genes?|probes?(sets?)?|features?|transcripts?|symbols?|targets?|tracking|mirnas?|"
    r"proteins?|metabolites?|compounds?|orf|locus(tag)?)(symbol|name|stable|list)?s?(ids?)?"
    r"|idref|(ensembl|entrez|refseq|uniprot)(ids?)?|hybridizationref|ilmnid"
)
_SAMPLE = (
    r"(samples?|patients?|subjects?|specimens?|arrays?|librar(y|ies)|cells?|runs?|files?|"
    r"barcodes?|individuals?|donors?)(name|id|number|no|barcode)?s?|geoaccession"
)
_ROW_NUMBERS = r"index|rownames?|rowid|x|v1|unnamed0|indexlevel0"
_TOTALS = r"(row|grand)?(total|sum|mean|average|median)s?"
_ABOUT_GENES = (
    r"(gene|transcript|exon|tx|effective|eff|feature)?(length|width|size)(bp|kb)?|"
    r"(gene|tx)?(chr|chrom|chromosome(name)?|seqnames?|strand|biotype|description)|genetype|"
    r"(gene|tx|chrom)(start|end)(bp)?|(start|end)(position|pos)|position|gc(content|percent)?|"
    r"(percent|pct|percentage)(gene)?gc(content)?|annotation|taxid|egid|arrayaddressid|"
    r"basemean|logfc|log2fc|log2foldchange|lfcse|aveexpr|logcpm|padj|fdr|adjpval|[pq]val(ue)?|"
    r".*detection(pval(ue)?)?\d*|(avg|min|max)count|stddev(ofcounts)?|cv|samplesabovethreshold|"
    rf"nsprobeid|positiveflag|comments?|.*(beadstderr|beadstdev|avgnbeads|narrays)|{_TOTALS}"
)
_ABOUT_SAMPLES = (
    r"(batch|plate|lane|replicate|group|class|label|cluster|site|lab)(id|number|no)?|"
    r"age(years)?|sex|gender|(run|injection)?order|libsize|librarysize"
)
_ABOUT_SAMPLES_IN_COLUMNS = (
    r"condition|treatment|time(point)?|day|dose|stage|grade|status|bmi|year|tissue|genotype|"
    rf"diagnosis|disease|rin|pmi|weight|height|{_TOTALS}"
)

GENE_IDS = re.compile(
    r"ENS[A-Z]*[GTP]\d{6}|.*_(at|st)$|ILMN_\d|A_\d+_P\d|AFFX|ERCC-|[NX][MR]_\d|cg\d{8}|FBgn\d|"
    r"AT[1-5CM]G\d{5}|WBGene\d|Y[A-P][LR]\d{3}[CW]|(?i:[a-z]{3}-(mir|let)-|(gene|probe)[ _.-]?\d)"
)
SAMPLE_IDS = re.compile(
    r"(GSM|[SED]RR|SAMN)\d{3}|TCGA[-.]|GTEX[-.]|"
    r"(?i:(sample|patient|subject|donor|ctrl|control)[ _.-]?\d|.*\.(bam|cel|rcc)(\.gz)?$)"
)
#: Genes that nearly every human or mouse table has, whole genome or panel.
COMMON_GENES = frozenset(
    {"ACTB", "GAPDH", "B2M", "HPRT1", "TP53", "MYC", "EGFR", "TNF", "IL6", "CD4", "STAT1", "A2M"}
    | {"A1BG", "AAAS", "ABCB1", "ABL1", "AKT1", "TSPAN6", "DPM1", "XKR4", "GNAI3", "WASH7P"}
)
_DIGITS, _WORD = re.compile(r"\d+"), re.compile(r"[^\W_]+")
_REPLICATE = re.compile(r"(?i)(.{1,80}?)(?:[ _-]?(?:rep|r)[ _]?|[ _-]|(?<![\d.]))(\d{1,2})")


def normalized(heading: str) -> str:
    """Return a heading's letters and digits, in lower case."""
    return (heading if heading.isalnum() else "".join(_WORD.findall(heading))).lower()


def is_gene_heading(heading: str) -> bool:
    """Return True for a usual heading of gene ids, such as "Gene symbol"."""
    return bool(re.fullmatch(_GENE, normalized(heading)))


def is_sample_heading(heading: str) -> bool:
    """Return True for a usual heading of sample ids, such as "Patient ID"."""
    return bool(re.fullmatch(_SAMPLE, normalized(heading)))


def is_id_heading(heading: str) -> bool:
    """Return True for a usual heading of ids of any kind."""
    pattern = f"{_GENE}|{_SAMPLE}|{_ROW_NUMBERS}|ids?|identifiers?|names?|accession"
    return bool(re.fullmatch(pattern, normalized(heading)))


def is_row_number_heading(heading: str) -> bool:
    """Return True for what R or pandas put over row numbers: nothing, "X" or "...1"."""
    return bool(re.fullmatch(rf"|{_ROW_NUMBERS}", normalized(heading)) or heading == "...1")


def describing_genes(headings: Sequence[str]) -> set[int]:
    """Return the positions of the headings that describe genes, such as Length."""
    keys = [normalized(heading) for heading in headings]
    matches = re.compile(f"{_ABOUT_GENES}|{_GENE}").fullmatch
    found = {position for position, key in enumerate(keys) if matches(key)}
    for position, pair in enumerate(pairwise(keys)):
        if pair in (("start", "end"), ("start", "stop")):
            found |= {position, position + 1}
    return found


def describing_samples(headings: Sequence[str], *, rows: bool = False) -> set[int]:
    """Return the positions of the headings that describe samples, such as batch.

    Fewer words count if they name ``rows``, because there they could be the names of genes.
    """
    pattern = _ABOUT_SAMPLES if rows else f"{_ABOUT_SAMPLES}|{_ABOUT_SAMPLES_IN_COLUMNS}|{_SAMPLE}"
    matches = re.compile(pattern).fullmatch
    return {position for position, heading in enumerate(headings) if matches(normalized(heading))}


def is_counter(cells: Sequence[str]) -> bool:
    """Return True if the cells count up from 0 or from 1."""
    return any(list(cells) == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def similar_headings(headings: Mapping[int, str]) -> list[set[int]]:
    """Group the headings that share a first or a last word, with the largest group first.

    Numbers are ignored, and all single letters count as the same word.
    """
    group_of = {position: {position} for position in headings}
    first_with: dict[tuple[int, str], int] = {}
    for position, heading in headings.items():
        words = _WORD.findall(_DIGITS.sub("0", heading.lower()))
        words = ["a" + w[1:] if w[1:] in ("", "0") and w != "0" else w for w in words]
        for end in [(0, words[0].rstrip("0")), (-1, words[-1])] if words else [(0, "")]:
            other = group_of[first_with.setdefault(end, position)]
            small, large = sorted([group_of[position], other], key=len)
            if small is not large:
                large |= small
                group_of |= dict.fromkeys(small, large)
    groups = {id(group): group for group in group_of.values() if len(group) > 1}
    return sorted(groups.values(), key=len, reverse=True)


def group_headings(headings: Mapping[int, str]) -> set[int]:
    """Return the headings that name a group of others, as WT does beside WT1 and WT2.

    WT is not a group beside WT2 and WT3, where it is the first replicate, nor beside WT.1, which is
    a duplicate that R renamed. Nor is it one if other headings of its shape name no group: it is
    then a sample that was run again.
    """
    numbers: dict[str, set[int]] = {}
    for match in filter(None, map(_REPLICATE.fullmatch, headings.values())):
        numbers.setdefault(match[1], set()).add(int(match[2]))
    lone = {_DIGITS.sub("0", heading) for heading in headings.values() if heading not in numbers}
    return {
        position
        for position, heading in headings.items()
        if numbers.get(heading, set()) >= {1, 2} and _DIGITS.sub("0", heading) not in lone
    }


def make_unique(ids: Iterable[str]) -> list[str]:
    """Number the ids that repeat: the second ``a`` becomes ``a (2)``."""
    result = list(ids)
    if len(taken := set(result)) == len(result):
        return result
    last: dict[str, int] = {}
    for position, name in enumerate(result):
        last[name] = last.get(name, 0) + 1
        if last[name] > 1:
            while f"{name} ({last[name]})" in taken:
                last[name] += 1
            result[position] = f"{name} ({last[name]})"
            taken.add(result[position])
    return result


def column_names(headings: Iterable[str]) -> list[str]:
    """Return a unique name for each column. One with no heading is "column 1", "column 2", …."""
    return make_unique(heading or f"column {i}" for i, heading in enumerate(headings, 1))
