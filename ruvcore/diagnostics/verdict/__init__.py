"""The verdict that every page shares: is the batch gone, and is the biology kept?"""

from dataclasses import dataclass
from functools import partial

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Progress
from ruvcore.diagnostics.findings import LEVELS, Answer, Level
from ruvcore.diagnostics.verdict.batches import batch_answer
from ruvcore.diagnostics.verdict.biology import biology_answer
from ruvcore.diagnostics.verdict.case import Case
from ruvcore.diagnostics.verdict.known import Known
from ruvcore.study import Study, analysis_of


@dataclass(frozen=True)
class Verdict:
    batch: Answer
    biology: Answer

    @classmethod
    def of(cls, case: Case) -> "Verdict":
        return cls(batch_answer(case), biology_answer(case))

    @property
    def answers(self) -> tuple[Answer, Answer]:
        return self.batch, self.biology

    @property
    def level(self) -> Level:
        """That of the worse answer."""
        return min((answer.level for answer in self.answers), key=LEVELS.index)

    @property
    def line(self) -> str:
        """Both questions with their short answers, as plain text."""
        return " ".join(f"{answer.question} {answer.short}." for answer in self.answers)


def verdict_of(study: Study, recipe: Recipe, progress: Progress | None = None) -> Verdict:
    """The verdict on a correction, from all that the study knows."""
    return Verdict.of(case_of(study, recipe, progress))


def verdict_without_label(analysis: Analysis, recipe: Recipe) -> Verdict:
    """The verdict from what a method may know: the design, with its kept biology."""
    analysis = analysis.without_label()
    return Verdict.of(Case(analysis, recipe, analysis.view(recipe)))


def case_of(study: Study, recipe: Recipe, progress: Progress | None = None) -> Case:
    analysis = analysis_of(study)
    recipe = analysis.resolved(recipe)
    return Case(
        analysis,
        recipe,
        analysis.view(recipe, progress),
        label=Known.of(analysis, study.setup.label or "", analysis.label_codes),
        scaled=study.setup.preparation.depth_from == "all genes",
        error=partial(analysis.error, progress=progress),
    )
