"""Propose and check a study's preparation, from all that the study knows."""

from ruvcore.io.parsed import known_scale
from ruvcore.preprocessing.checks import preparation_warnings
from ruvcore.preprocessing.preparation import Preparation
from ruvcore.preprocessing.proposal import preparation_for_upload, proposal_difference
from ruvcore.study.study import Study, analysis_of, file_names, prepared_of


def proposed_preparation(study: Study, scale: str | None = None) -> Preparation:
    """Return the preparation that the study's table would be given if it were new."""
    return preparation_for_upload(
        study.raw,
        scale=scale or known_scale(study.sources.get("expression", ())),
        file_names=file_names(study),
        genes=study.genes,
        controls=study.setup.controls,
    )


def difference_from_proposal(study: Study) -> str | None:
    """Say how the proposed preparation differs from the study's, or return None."""
    return proposal_difference(study.setup.preparation, proposed_preparation(study))


def with_controls(study: Study, controls: tuple[str, ...]) -> Study:
    """Change a new study's controls. A preparation that is still the proposal follows them."""
    changed = study.replace(controls=controls)
    if study.setup.preparation != proposed_preparation(study):
        return changed
    return changed.replace(preparation=proposed_preparation(changed))


def warnings_on_preparation(study: Study) -> list[str]:
    """Return a sentence for each way in which the preparation may not suit the study."""
    setup = study.setup
    conditions = {setup.label, *setup.keep, setup.gene_test and setup.gene_test.column}
    return preparation_warnings(
        study.raw,
        setup.preparation,
        controls=setup.controls,
        file_names=file_names(study),
        scale=known_scale(study.sources.get("expression", ())),
        conditions=study.samples[[name for name in study.samples if name in conditions]],
        prepared=prepared_of(study),
        is_measurement=analysis_of(study).design.is_measurement,
    )
