"""List the corrections that are worth trying on a study."""

from ruvcore.analysis.defaults import has_batches
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import InputError

_REPLICATE_KS = (1, 2, 3, 5, 7, 10, 20, 30)
_KS = (1, 2, 3, 5, 10)
# Every ν is one of the slider's steps.
_NUS = (1.0, 0.2, 0.05, 0.01, 0.001)
_REPLICATE_NUS = (0.1, 0.01)
# Nothing says that the strongest factors of all the genes are unwanted, so few are removed.
_ALL_GENE_KS, _ALL_GENE_NUS = _KS[:2], _NUS[:3]


def candidates(analysis: Analysis, n_genes: int | None) -> list[Recipe]:
    """Return no correction, then each method that applies, from its mildest setting onwards.

    If the study has biology to keep, every recipe asks to keep it.
    """
    design = analysis.design
    none = Recipe(n_genes=n_genes, use_keep=design.keep.shape[1] > 0)
    found, starts = [none], [none]
    if has_batches(design):
        found += [none.replace(method=name) for name in ("batch", "known", "combat", "ratio")]
        starts.append(none.replace(center_by=tuple(design.batch)))
    for start in starts:
        for base in (start, start.replace(all_controls=True)):
            ks, nus = (_ALL_GENE_KS, _ALL_GENE_NUS) if base.all_controls else (_KS, _NUS)
            found += _over_k(analysis, base.replace(method="replicate"), _REPLICATE_KS)
            found += [base.replace(method="random_replicate", nu=nu) for nu in _REPLICATE_NUS]
            found += _over_k(analysis, base.replace(method="naive"), ks)
            found += [base.replace(method="random", nu=nu) for nu in nus]
    found += [none.replace(method="combined", nu=nu) for nu in _REPLICATE_NUS]
    if none.use_keep and has_batches(design):
        # Pseudo-replicates show what is unwanted here, so there is no need to guess that it is
        # the strongest factors of all genes.
        found = [r for r in found if not (r.all_controls and r.method in ("naive", "random"))]
        pseudo = none.replace(method="pseudo_replicate")
        more_ks = (*_REPLICATE_KS, int(design.batch_levels[0].max()))
        found += _over_k(analysis, pseudo, _KS)
        found += _over_k(analysis, pseudo.replace(all_controls=True), more_ks)
    return [recipe for recipe in found if not analysis.lacks(recipe)]


def _over_k(analysis: Analysis, recipe: Recipe, ks: tuple[int, ...]) -> list[Recipe]:
    """Return the recipe at each k that the study allows, or nothing if it cannot run."""
    try:
        # When k is near the number of samples, so little is left that noise forms clear clusters.
        largest = min(analysis.largest_k(recipe), analysis.matrix.n_samples // 2)
    except InputError:
        return []
    return [recipe.replace(k=k) for k in sorted({min(k, largest) for k in ks} - {0})]
