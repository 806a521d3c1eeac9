"""The methods paragraph's sentences on the data and their preparation."""

from collections.abc import Iterable

from ruvcore.errors import counted
from ruvcore.export.citations import DESEQ, LIMMA, TMM
from ruvcore.preprocessing.preparation import LOGGED, reference_words
from ruvcore.study import Study, prepared_of


def preparation_sentences(study: Study) -> Iterable[str]:
    """Describe the data and each step of their preparation, as a paper's methods would."""
    steps, prepared = study.setup.preparation, prepared_of(study)
    n_samples, n_genes = study.raw.shape
    kind = "simulated data" if study.simulated else "data"
    yield f"The {kind} comprised {n_samples:,} samples and {counted(n_genes, 'gene')}."
    if left_out := len(study.setup.excluded):
        yield f"{counted(left_out, 'sample was', 'samples were')} excluded."
    if steps.min_share:
        counts = "count" if steps.min_level == 1 else "counts"
        unit = f" {counts} per million" if steps.depth_from else ""
        yield (
            f"Genes were kept if they exceeded {steps.min_level:g}{unit} in at least "
            f"{100 * steps.min_share:g}% of the samples."
        )
    plus = f" + {steps.offset:g}" if steps.offset else ""
    on = reference_words(steps)
    depth = f"Counts were transformed to log2(counts per million{plus}), scaled on {on}"
    yield {
        "tmm": f"{depth} by the trimmed mean of M-values ({TMM}).",
        "median_of_ratios": f"{depth} by the median of ratios ({DESEQ}).",
        "none": "Values were taken to be on a log scale, and were not transformed.",
        "log2": f"Values were transformed to log2(value{plus}).",
        "log_cpm": f"Counts were transformed to log2(counts per million{plus}).",
        "upper_quartile": "Samples were scaled to a common upper quartile of their non-zero "
        f"counts, and transformed to log2(scaled count{plus}).",
        "logit": "Proportions were transformed to logits, log2(p / (1 − p)).",
    }[steps.transform]
    logged = int(study.data.index.isin(steps.already_logged).sum())
    if logged and steps.transform in LOGGED:
        some = counted(logged, "sample was", "samples were")
        yield f"{some} on a log2 scale already, and not logged again."
    if steps.normalize == "median":
        yield f"Samples were normalised to a common median over {on}."
    elif steps.normalize == "quantile":
        yield f"Samples were quantile normalised, by the method of limma ({LIMMA})."
    if prepared.n_missing and steps.missing == "drop":
        yield f"Genes with missing values ({prepared.n_missing_genes:,}) were dropped."
    elif prepared.n_missing:
        if steps.min_observed:
            yield f"Genes observed in under {100 * steps.min_observed:g}% of samples were dropped."
        yield (
            "Missing values were left missing, and each gene was corrected on its observed values. "
            "To estimate the unwanted factors, and for the PCA and clusters, they were filled by "
            "probabilistic PCA."
            if steps.missing == "keep"
            else "Missing values were replaced by the gene's median, where the gene had any values."
        )
    if study.data.shape != study.raw.shape:
        yield f"This left {len(study.data):,} samples and {counted(study.data.shape[1], 'gene')}."
