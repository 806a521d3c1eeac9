"""``ruvcore inspect``: what the reader makes of a table."""

from ruvcore.cli.terminal import show
from ruvcore.errors import counted, listing
from ruvcore.io.expression import read_expression
from ruvcore.preprocessing.preparation import NORMALIZATIONS, TRANSFORMS
from ruvcore.preprocessing.proposal import preparation_for_upload
from ruvcore.preprocessing.scale import SCALE_WORDS, identify_scale


def describe(file: str) -> None:
    read = read_expression(file)
    data, source = read.data, read.source
    scale = SCALE_WORDS[identify_scale(data, read.scale, [source.name])]
    steps = preparation_for_upload(
        data, scale=read.scale, file_names=[source.name], genes=read.genes
    )
    rows = {
        "File": source.name,
        "SHA-256": source.sha256,
        "Layout": f"{'genes' if source.genes_in_rows else 'samples'} in rows",
        "Samples": f"{len(data):,}: {listing(data.index)}",
        "Genes": f"{data.shape[1]:,}: {listing(data.columns)}",
        "Values": f"{data.min().min():g} to {data.max().max():g}; they look like {scale}",
        "Missing": counted(int(data.isna().to_numpy().sum()), "value"),
        "Usual transform": TRANSFORMS[steps.transform],
        "Normalisation": NORMALIZATIONS[steps.normalize],
        "Sample columns": listing(read.samples, 20),
        "Gene columns": listing(read.genes, 20),
    }
    show(*(f"{name:<16} {text}" for name, text in rows.items() if text), "")
    show(*(f"{'Check' if note in read.warnings else 'Note'}: {note}" for note in read.notes))
