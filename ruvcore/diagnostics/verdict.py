"""The verdict that every page shares, and its third question: what stands out now?"""

from dataclasses import dataclass, replace

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Progress
from ruvcore.diagnostics.batches import batch_answer
from ruvcore.diagnostics.biology import biology_answer
from ruvcore.diagnostics.controls import shared_by_controls
from ruvcore.diagnostics.drivers import ROLE_WORDS, Driver, largest_outlier, role_for
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import LARGE, LEVELS, MATERIAL, Finding, Level, State, answer
from ruvcore.errors import listing
from ruvcore.study import Study

#: Something that could be biology is not mentioned if it holds less of the variance than this,
#: unless it is large beside the biology or beside the rest.
_MINOR = 0.1
#: An outlier is serious if it holds as much variance as this many average samples.
_SERIOUS_OUTLIER = 3
_STATES: dict[Level, State] = {"warning": "no", "info": "partly", "success": "yes"}


@dataclass(frozen=True, repr=False)
class Verdict:
    """Three answers that say how a correction went.

    Each is a ``Finding``, with a ``level``, a ``short`` answer and the full ``text``.

    Attributes
    ----------
    batch : Finding
        Is the batch gone?
    biology : Finding
        Is the biology kept?
    remaining : Finding
        What stands out now? Its ``kind`` and ``names`` say what drives the leading components.

    Examples
    --------
    >>> import ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate(n_hidden=0)).replace(batch=())
    >>> remaining = ruvcore.diagnose(study, ruvcore.Recipe()).verdict.remaining
    >>> remaining.level, remaining.kind, remaining.names
    ('warning', 'column', ('batch',))
    """

    batch: Finding
    biology: Finding
    remaining: Finding

    @classmethod
    def of(cls, evidence: Evidence) -> "Verdict":
        """Answer the three questions. No remedy is tried, so this is quick."""
        batch, biology = batch_answer(evidence), biology_answer(evidence)
        if batch.level == "warning" and batch.state != "cannot tell":
            batch = replace(batch, action="Remove the batch")
        if biology.level == "warning" and biology.cause != "evidence":
            biology = replace(biology, action="Protect the biology")
        return cls(batch, biology, _remaining_answer(evidence))

    @property
    def answers(self) -> tuple[Finding, Finding]:
        """The pair of answers about the batch and the biology."""
        return self.batch, self.biology

    @property
    def all_answers(self) -> tuple[Finding, Finding, Finding]:
        """All three answers, in the order in which they are shown."""
        return self.batch, self.biology, self.remaining

    @property
    def level(self) -> Level:
        """The level of the worst of the three answers."""
        return min((found.level for found in self.all_answers), key=LEVELS.index)

    @property
    def line(self) -> str:
        """The three questions with their short answers, as plain text."""
        return " ".join(f"{found.question} {found.short}." for found in self.all_answers)

    def __repr__(self) -> str:
        return f"<Verdict ({self.level}): {self.line}>"


def verdict_of(study: Study, recipe: Recipe, progress: Progress | None = None) -> Verdict:
    """Return the verdict on a correction, from all that the study knows."""
    return Verdict.of(Evidence(study, recipe, progress))


def verdict_without_label(analysis: Analysis, recipe: Recipe) -> Verdict:
    """Return the verdict from what a method may know: the design, with its kept biology."""
    return Verdict.of(Evidence(analysis, recipe))


def _remaining_answer(evidence: Evidence) -> Finding:
    """Name the most worrying driver of the leading components, and list the others."""
    drivers = evidence.drivers
    if absorbed := _absorbed_outlier(evidence):
        return absorbed
    if drivers[0].kind == "noise":
        text = (
            "Nothing stands out: the leading components are no larger than noise would make them."
        )
        return answer("remaining", "yes", "only noise", text, kind="noise")
    biology = sum(driver.share for driver in drivers if driver.kind == "biology")
    judged = [(_judge(evidence, driver, biology), driver) for driver in drivers]
    # Among equally worrying drivers, a named cause is more useful than a larger, vaguer one.
    found, worst = min(
        ((found, driver) for found, driver in judged if found),
        key=lambda pair: (LEVELS.index(pair[0].level), pair[1].role != "technical"),
    )
    reason = f"{worst.words}{_where(worst)}"
    if drivers[0].kind == "biology" and worst.kind != "biology":
        reason += ", besides the biology"
    parts = [
        f"{one.words} ({one.share:.0%} of the variance{_where(one, 'mostly in')})"
        for one in drivers
    ]
    where = "Among the most variable genes, what" if evidence.recipe.n_genes else "What"
    text = f"{where} stands out is {'; then '.join(parts)}. {found.text}".strip()
    return replace(
        found,
        state=_STATES[found.level],
        reason=reason,
        text=text,
        kind=worst.kind,
        names=worst.names,
    )


def _absorbed_outlier(evidence: Evidence) -> Finding | None:
    """Return a warning if an outlier dominated the data, and the correction has hidden it.

    The factors of the control genes then describe that sample, and not the study.
    """
    first = largest_outlier(evidence.analysis, blind=evidence.blind)
    if first is None or first.share < LARGE:
        return None
    if any(set(first.names) & set(driver.names) for driver in evidence.drivers):
        return None
    text = (
        f"Before the correction, {first.words} held {first.share:.0%} of the variance. The "
        "correction has mostly been fitted to that outlier, and now hides it. Check its quality."
    )
    found = answer("remaining", "no", f"{first.words}, hidden by the correction", text)
    return replace(
        found, kind="samples", names=first.names, action=f"Leave out {listing(first.names)}"
    )


def _where(driver: Driver, words: str = "in") -> str:
    return "" if driver.component is None else f", {words} PC{driver.component + 1}"


def _judge(evidence: Evidence, driver: Driver, biology: float) -> Finding | None:
    """Return how worrying a driver is and what to do about it, or None if it is too minor.

    ``biology`` is the share of the variance that the known biology holds in the same components.
    """
    if driver.kind == "biology":
        return _judge_biology(evidence, driver)
    # What is left beside the biology is what a gene test or a clustering has to see through.
    rest = 1 - biology
    if driver.role == "technical":
        serious = driver.share >= MATERIAL * rest
    elif driver.share < min(biology, _MINOR, rest / 3):
        return None
    else:
        serious = driver.share >= max(min(biology, rest / 2), MATERIAL)
    text, action = "", ""
    if driver.role == "subject":
        serious, text = False, "That is expected, and is no batch: individuals differ."
    elif driver.role == "declared":
        text = f"The correction has not removed {driver.names[0]!r}."
    elif driver.kind == "samples":
        text = "Check the quality of such samples, because an outlier distorts every correction."
        action = f"Leave out {listing(driver.names)}"
        serious |= driver.share * len(evidence.points) >= _SERIOUS_OUTLIER
    elif driver.kind == "unexplained":
        shared = shared_by_controls(evidence.analysis, driver.values[:, None])
        text = "The factor may be an unrecorded batch, or biology that the sample sheet lacks. "
        if shared is None:
            text += "With control genes, RUV could tell which, and remove a batch."
        elif shared[0]:
            text += (
                "The control genes share it, so it is probably unwanted, and they can remove it."
            )
            action = "Remove the factor with control genes"
        else:
            text += "The control genes do not share it, so they cannot remove it."
        serious &= bool(evidence.known or action)
    else:
        name = repr(driver.names[0]) if driver.names else driver.kind
        action = f"Use {name} as {ROLE_WORDS[role_for(driver, evidence.analysis)]}"
        text = f"If {name} is unwanted, the correction should be told of it."
        if driver.role == "uncertain" and driver.kind != "depth":
            text += " If it is biology, keep it instead."
            serious &= evidence.known is not None
    return Finding("warning" if serious else "info", "remaining", text, action=action)


def _judge_biology(evidence: Evidence, driver: Driver) -> Finding:
    """The biology earns a green tick only if its classes are known to differ within batches."""
    known = next(known for known in evidence.all_known if known.name == driver.names[0])
    if known.difference and known.separable:
        return Finding("success", "remaining", "")
    text = (
        f"That is no evidence that {known.name!r} matters, because the batches or chance could "
        "have made those differences."
    )
    return Finding("info", "remaining", text)
