"""A short Python script that repeats a correction by calling ``ruvcore.correct``."""

from typing import Any

from ruvcore.analysis.recipe import Recipe
from ruvcore.export.results import Result
from ruvcore.study import analysis_of

_WIDTH = 80


def snippet(result: Result, loader: str, source: str) -> str:
    """Return the script. It gets the study from ``ruvcore.<loader>(source)``."""
    study, recipe = result.study, result.recipe
    # The call starts from the study's own recipe, so it must also undo that recipe's settings.
    settings = {
        name: value
        for name, value in recipe.used().items()
        if name == "method" or {value} != {getattr(Recipe(), name), getattr(study.recipe, name)}
    }
    if study.setup.keep:
        settings["use_keep"] = recipe.use_keep
    if settings.pop("covariates", ()):
        settings["covariates"] = analysis_of(study).covariates_of(recipe)
    arguments = ", ".join(f"{name}={_literal(value)}" for name, value in settings.items())
    call = f"result = ruvcore.correct(study, {arguments})"
    if len(call) > _WIDTH:
        call = f"result = ruvcore.correct(\n    study, {arguments}\n)"
    lines = [
        "import ruvcore",
        "",
        f"study = ruvcore.{loader}({_literal(source)})",
        call,
        "print(result)  # the verdict",
        "corrected = result.corrected  # samples × genes",
        "W, alpha = result.W, result.alpha",
        'clusters = result.clusters["cluster"]',
    ]
    if study.setup.gene_test is not None:
        lines.append("genes = result.test_genes().table  # the test that the study has saved")
    return "\n".join(lines) + "\n"


def _literal(value: Any) -> str:
    """Return a value as Python source, with double quotes where they need no escape."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    text = repr(value)
    return f'"{text[1:-1]}"' if isinstance(value, str) and '"' not in text else text
