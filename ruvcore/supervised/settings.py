"""The gene test that the user has chosen for a study."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class GeneTest:
    """Which comparison to test the genes for.

    Attributes
    ----------
    column
        The sample-sheet column to test.
    """

    column: str
