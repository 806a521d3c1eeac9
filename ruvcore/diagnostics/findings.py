"""A finding, its remedy, and the thresholds that the checks share."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, TypeAlias

from ruvcore.analysis.recipe import Recipe

#: A share of variance that counts as large. It is a correlation of one half.
LARGE = 0.25
#: The smallest share of variance that is worth a warning.
MATERIAL = 0.05
#: The probability that noise passes a check, over all the genes or components that it tries.
SIGNIFICANCE = 0.01

Level: TypeAlias = Literal["success", "info", "warning"]
State: TypeAlias = Literal["yes", "partly", "no", "cannot tell"]
Kind: TypeAlias = Literal["biology", "column", "samples", "depth", "sex", "unexplained", "noise"]
#: The levels, from the worst to the best.
LEVELS: tuple[Level, ...] = ("warning", "info", "success")

_QUESTIONS = {
    "batch": "Is the batch gone?",
    "biology": "Is the biology kept?",
    "remaining": "What stands out now?",
}


@dataclass(frozen=True)
class Remedy:
    """A change that deals with a finding.

    Try it with ``diagnose(study.replace(**remedy.setup), remedy.recipe)``.

    Attributes
    ----------
    text : str
        The change in a few words, as on a button.
    recipe : Recipe
        The correction to use.
    setup : mapping
        The arguments for ``Study.replace``. It is empty if only the correction changes.

    Examples
    --------
    >>> import ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate(n_hidden=0)).replace(batch=())
    >>> remedy = ruvcore.diagnose(study, ruvcore.Recipe()).findings[0].remedy
    >>> remedy.text, remedy.setup
    ("Use 'batch' as a batch", {'batch': ('batch',)})
    """

    text: str
    recipe: Recipe
    setup: Mapping[str, Any] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Finding:
    """One conclusion about a correction. The verdict's three answers are findings too.

    Attributes
    ----------
    level : {"warning", "info", "success"}
        Only a check that the correction could have failed gives "success".
    topic : str
        "batch", "biology" or "remaining" for an answer of the verdict. Other findings are about
        the "controls", "replicates", "design", "roles" or "settings".
    text : str
        The conclusion in full, as plain text. It is empty if ``reason`` says all there is to say.
    remedy : Remedy or None
        What to do about it. Only ``Diagnosis.findings`` fills this in.
    state : {"yes", "partly", "no", "cannot tell"} or None
        The answer in a word. For "remaining" it says whether only biology or noise stands out.
    reason : str
        The reason for an answer, in a few words.
    cause : str or None
        What is at fault, where it is not the strength of the correction: thin "evidence",
        "keeping" a column, the "scaling" by depth, or "constant genes" that ComBat skipped.
    kind : str or None
        For "remaining", what stands out: "biology", "column", "samples", "depth", "sex",
        "unexplained" or "noise".
    names : tuple of str
        For "remaining", the column or the sample ids that stand out.
    action : str
        The label of a button that acts on the finding, or "" if there is nothing to do.

    Examples
    --------
    >>> import ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate())
    >>> finding = ruvcore.diagnose(study, ruvcore.Recipe()).findings[0]
    >>> finding.level, finding.topic, finding.state
    ('warning', 'batch', 'no')
    """

    level: Level
    topic: str
    text: str
    remedy: Remedy | None = None
    _: KW_ONLY
    state: State | None = None
    reason: str = ""
    cause: Literal["evidence", "keeping", "scaling", "constant genes"] | None = None
    kind: Kind | None = None
    names: tuple[str, ...] = ()
    action: str = ""

    @property
    def question(self) -> str:
        """The verdict's question that this answers, or "" for any other finding."""
        return _QUESTIONS.get(self.topic, "")

    @property
    def short(self) -> str:
        """The answer in a few words, such as "No: 'run' explains 87% of PC2"."""
        if self.state is None or self.kind is not None:
            return self.reason[:1].upper() + self.reason[1:]
        return ": ".join(filter(None, [self.state.capitalize(), self.reason]))

    @property
    def doubtful(self) -> bool:
        """Whether this is a warning although the answer is "cannot tell"."""
        return self.level == "warning" and self.state == "cannot tell"


def answer(
    topic: str, state: State, reason: str, text: str = "", level: Level | None = None, **more: Any
) -> Finding:
    """Return an answer of the verdict. Its level follows from its state, unless one is given."""
    usual: dict[State, Level] = {"yes": "success", "no": "warning"}
    return Finding(
        level or usual.get(state, "info"), topic, text, state=state, reason=reason, **more
    )


def percent(share: float) -> str:
    """Write a share as a percentage, or as "all" or "none" where it rounds to 100% or 0%."""
    if share >= 0.995:
        return "all"
    return "none" if share < 0.005 else f"{share:.0%}"
