"""Measure the gene test's false discovery rate and power on real data.

    python -m benchmarks.calibration ../shared

Real samples get a made-up condition, and a tenth of the genes get known fold changes. Counts are
changed by binomial thinning, and logarithms by addition, so the noise stays the study's own. The
default test is compared with limma told the whole design. For limma this uses the test with k = 0,
which the test suite holds to limma's own results.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ruvcore import GeneTest, Preparation, Setup, Study, load_study
from ruvcore.core import Floats, Ints
from ruvcore.differential import fit_gene_test
from ruvcore.preprocessing.proposal import preparation_for_upload

#: The rule for the default k was designed on these studies, so they are no test of it.
SEEN = ("studies/hapmap_sex", "studies/tcga_gbm")
SET_ASIDE = (
    "more_studies/precision_seq",
    "studies/nanostring_ibd",
    "more_studies/autism_lcl",
    "more_studies/gse5859_sex",
)
RECORDED, SHALLOW = "Recorded batch", "Cases sequenced half as deep"
TWICE, RESPOND = "Each sample run twice", "A tenth of the controls respond"
UNRECORDED, PAIRED, COVARIATE = "Unrecorded batch at 5:1", "Paired samples", "Confounded covariate"
DESIGNS = (RECORDED, SHALLOW, TWICE, RESPOND, UNRECORDED, PAIRED, COVARIATE)
SIZES = (6, 12, 24)
MOST_GENES, CONTROL_SHARE, CHANGED_SHARE = 1500, 0.15, 0.1
#: Standard deviations over the genes, in log2 units.
FOLD_CHANGE_SD, SUBJECT_SD, COVARIATE_SD, RERUN_SD = 1.5, 0.5, 0.3, 0.1
METHODS = {"Default": "ruv2", "RUV-4": "ruv4", "Calibrated RUV-4": "ruv4_calibrated"}


class Source(NamedTuple):
    """The expressed genes of a real study, with its samples' batches and replicate groups."""

    values: Floats
    is_counts: bool
    batch: Ints
    material: Ints

    @classmethod
    def read(cls, folder: Path) -> "Source":
        study = load_study(folder)
        raw = study.raw.loc[study.data.index, study.data.columns].dropna(axis=1)
        is_counts = study.setup.preparation.transform != "none"
        if is_counts:
            raw = raw.loc[:, raw.median() >= 10].round()
        batch = study.samples[study.setup.batch[0]]
        largest_first = batch.value_counts().index
        material = study.samples["replicate"].fillna(raw.index.to_series())
        codes = largest_first.get_indexer(pd.Index(batch))
        return cls(raw.to_numpy(dtype=float), is_counts, codes, pd.factorize(material)[0])

    def draw(self, batches: Ints, random: np.random.Generator) -> Ints:
        """Draw an unrelated sample for each batch number, from another batch if it runs out."""
        rows: list[int] = []
        for batch in batches:
            unrelated = ~np.isin(self.material, self.material[rows])
            wanted = unrelated & (self.batch == batch)
            rows.append(random.choice(np.flatnonzero(wanted if wanted.any() else unrelated)))
        return np.array(rows)


def made_up_study(
    source: Source, design: str, n: int, random: np.random.Generator
) -> tuple[Study, Study, set[str]]:
    """Return a study as a user declares it, the same as limma is told it, and the changed genes."""
    case, position = np.arange(n) % 2, np.arange(n) // 2
    batch = np.zeros(n, dtype=int)
    if design == RECORDED:
        batch = position % 2
    if design == UNRECORDED:  # 2:1 with six samples
        batch = np.where(position < max(n // 12, 1), 1 - case, case)
    columns = random.permutation(source.values.shape[1])[:MOST_GENES]
    values: Any = source.values[np.ix_(source.draw(batch, random), columns)]
    n_genes = len(columns)
    genes = pd.Index([f"g{i}" for i in range(n_genes)])
    n_controls, n_changed = int(CONTROL_SHARE * n_genes), int(CHANGED_SHARE * n_genes)
    first = n_controls - n_controls // 10 if design == RESPOND else n_controls
    changed = slice(first, first + n_changed)

    sheet = pd.DataFrame({"condition": np.where(case, "treated", "control"), "batch": batch})
    effects = np.zeros((n, n_genes))
    effects[:, changed] = np.outer(case, random.normal(0, FOLD_CHANGE_SD, n_changed))
    roles: dict[str, Any] = {"batch": "batch"} if design == RECORDED else {}
    if design == SHALLOW:
        effects -= case[:, None]
    if design == PAIRED:
        effects += random.normal(0, SUBJECT_SD, (n // 2, n_genes))[position]
        sheet["patient"], roles = position, {"subject": "patient"}
    if design == COVARIATE:
        sheet["RIN"], roles = case + random.normal(size=n), {"covariates": "RIN"}
        effects += np.outer(sheet["RIN"], random.normal(0, COVARIATE_SD, n_genes))
    if source.is_counts:
        values = random.binomial(values.astype(int), 2 ** (effects - effects.max(axis=0)))
    else:
        values = values + effects
    if design == TWICE:
        if source.is_counts:
            half = random.binomial(values, 0.5)
            values = np.vstack([half, values - half])
        else:
            values = np.vstack([values, values]) + random.normal(0, RERUN_SD, (2 * n, n_genes))
        sheet, roles = pd.concat([sheet.assign(mouse=range(n))] * 2), {"replicates": "mouse"}

    samples = pd.Index([f"s{i}" for i in range(len(values))])
    raw = pd.DataFrame(values.astype(float), samples, genes)
    controls, scale = tuple(genes[:n_controls]), "counts" if source.is_counts else "log"
    preparation = preparation_for_upload(raw, scale=scale, controls=controls)
    setup = Setup(preparation=preparation, controls=controls, **roles)
    study = Study(raw, sheet=sheet.astype(str).set_axis(samples), setup=setup)
    told = study.replace(batch="batch") if design == UNRECORDED else study
    if design == SHALLOW:
        told = study.replace(preparation=Preparation(transform="tmm"))
    return study, told, set(genes[changed])


def trials(sources: list[Source], design: str, n: int, repeats: int) -> Iterator[Any]:
    for number, source in enumerate(sources):
        if source.is_counts or design != SHALLOW:
            for repeat in range(repeats):
                random = np.random.default_rng([number, DESIGNS.index(design), n, repeat])
                yield made_up_study(source, design, n, random)


def discoveries(study: Study, test: GeneTest, changed: set[str]) -> tuple[float, int]:
    """Return the share of the significant genes that are false, and how many are true."""
    table = fit_gene_test(study, test, study.recipe).fit.table
    is_true = table.index[table["p_adjusted"] < test.fdr].isin(changed)
    return (~is_true).sum() / max(len(is_true), 1), is_true.sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with studies/ and more_studies/")
    parser.add_argument("--repeats", type=int, default=20, help="for each study, design and size")
    parser.add_argument("--seen", action="store_true", help="use the studies it was designed on")
    options = parser.parse_args()
    sources = [Source.read(options.shared / name) for name in (SEEN if options.seen else SET_ASIDE)]
    tests = [GeneTest(column="condition", method=method) for method in METHODS.values()]
    limma = GeneTest(column="condition", k=0)

    print("Each cell: the false discovery rate in % ± its standard error (power, % of limma's).\n")
    print(f"| Design | Samples | limma | {' | '.join(METHODS)} |")
    print("|---" * (len(METHODS) + 3) + "|")
    for design in DESIGNS:
        for n in SIZES:
            results = np.array(
                [
                    [discoveries(told, limma, changed)]
                    + [discoveries(study, test, changed) for test in tests]
                    for study, told, changed in trials(sources, design, n, options.repeats)
                ]
            )
            rates, found = results.mean(axis=0).T
            errors = results[:, :, 0].std(axis=0, ddof=1) / len(results) ** 0.5
            cells = [
                f"{100 * rate:.1f} ± {100 * error:.1f} ({100 * true / found[0]:.0f})"
                for rate, error, true in zip(rates, errors, found, strict=True)
            ]
            print(f"| {design} | {n} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
