"""A short Python script that repeats a correction with the public interface."""

from typing import Any

from ruvcore.analysis.recipe import Recipe
from ruvcore.methods.registry import METHODS
from ruvcore.study import Study, analysis_of

_WIDTH = 80


def snippet(study: Study, recipe: Recipe, loading: str) -> str:
    """``recipe`` is in full, and ``loading`` is the expression that gives the study."""
    method, used = METHODS[recipe.method], recipe.used()
    lines = ["import ruvcore", "", f"study = {loading}", "Y = study.data  # samples × genes"]
    if recipe.center_by:
        known = [f"batch=study.samples[{_code(list(recipe.center_by))}]"]
        known += ["keep=study.keep"] * recipe.use_keep
        lines.append(_call("Y = ruvcore.BatchCentering().fit_transform", ["Y", *known]))
    if recipe.method == "none":
        lines.append("corrected = Y  # no method is chosen")
    else:
        controls = ['"all"' if recipe.all_controls else "study.controls"]
        options = {name: used[name] for name in method.defaults if used[name] is not None}
        options = {n: v for n, v in options.items() if n in ("k", "nu") or v != method.defaults[n]}
        arguments = controls * ("controls" in method.needs) + _keywords(options)
        name = "base" if "n_iter" in used else "model"
        lines.append(_call(f"{name} = ruvcore.{method.estimator.__name__}", arguments))
        if "n_iter" in used:
            lines.append(_call("model = ruvcore.IterativeRUV", ["base", *_iteration(recipe)]))
        lines.append(_call("corrected = model.fit_transform", ["Y", *_known(study, recipe)]))
        lines.append("W, alpha = model.W_, model.alpha_")
    view = {"n_genes": recipe.n_genes, "n_init": recipe.n_init, "random_state": recipe.seed}
    defaults = {"n_genes": None, "n_init": Recipe().n_init, "random_state": 0}
    chosen = _keywords({name: value for name, value in view.items() if value != defaults[name]})
    lines.append(
        _call("clusters = ruvcore.cluster", ["corrected", f"{recipe.n_clusters}", *chosen])
    )
    if analysis_of(study).matrix.gaps is not None:
        settings = {
            n: v
            for n, v in recipe.to_dict().items()
            if n in used and v != getattr(Recipe(), n) and v != []
        }
        lines.append("# Y has stand-ins in its gaps. This fits each gene on its observed values.")
        lines.append(_call("recipe = ruvcore.Recipe", _keywords(settings)))
        lines.append("corrected = study.correct(recipe)")
    return "\n".join(lines) + "\n"


def loading_call(function: str, argument: str) -> str:
    return f"ruvcore.{function}({_code(argument)})"


def _iteration(recipe: Recipe) -> list[str]:
    used = recipe.used()
    options: dict[str, Any] = {
        name: used[name] for name in used if name in ("signal", "p", "l1", "n_iter")
    }
    if recipe.update_every:
        options["update_every"] = recipe.update_every
    if recipe.signal == "kmeans":
        options["random_state"] = recipe.seed
    return _keywords(options)


def _known(study: Study, recipe: Recipe) -> list[str]:
    """What ``fit_transform`` is told of the samples."""
    method, arguments = METHODS[recipe.method], []
    needs = method.needs
    if "keep" in needs or (recipe.use_keep and method.keeps):
        arguments.append("keep=study.keep")
    if "replicates" in needs or ("keep" in needs and study.replicates):
        arguments.append("replicates=study.replicates")
    if study.setup.batch and {"batch", "covariates"} & {*needs}:
        arguments.append("batch=study.batch")
    if recipe.covariates and "covariates" in needs:
        arguments.append(f"covariates=study.samples[{_code(list(recipe.covariates))}]")
    return arguments


def _keywords(options: dict[str, Any]) -> list[str]:
    return [f"{name}={_code(value)}" for name, value in options.items()]


def _code(value: Any) -> str:
    """A literal, with the double quotes of the rest of the script where they need no escape."""
    if isinstance(value, list):
        return f"[{', '.join(map(_code, value))}]"
    text = repr(value)
    return f'"{text[1:-1]}"' if isinstance(value, str) and '"' not in text else text


def _call(start: str, arguments: list[str]) -> str:
    inside = ", ".join(arguments)
    fits = len(start) + len(inside) + 2 <= _WIDTH
    return f"{start}({inside})" if fits else f"{start}(\n    {inside}\n)"
