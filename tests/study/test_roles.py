"""Proposing the label, the batch and the replicates of a sample sheet."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from ruvcore import Study, read_sample_sheet
from ruvcore.study.roles import propose_roles, with_proposed_roles

CLASSES, ACROSS, SUBJECTS = "aaaabbbb", "xyxyxyxy", "ppqqrrss"


def proposed(**columns):
    cells = {name: c.split() if " " in c else list(c) for name, c in columns.items()}
    roles = propose_roles(pd.DataFrame(cells, dtype=object).mask(lambda sheet: sheet == "-"))
    return roles.label, "".join(roles.batch), "".join(sum(roles.replicates, ()))


@pytest.mark.parametrize(
    ("label", "batch", "replicate"),
    [
        ("label", "batch", "replicate"),
        ("Sample_Group", "SeqRun", "Donor ID"),
        ("Factor Value[light]", "Performer", "Comment[technical replicate group]"),
        ("disease state:ch1", "flow cell", "patientid"),
        ("tumour site", "treatment batch", "subject"),
        ("Behandlung", "Batches", "TechRep"),
    ],
)
def test_headings_say_what_a_column_is_for(label, batch, replicate):
    columns = {"sex": "ffmmffmm", replicate: SUBJECTS, batch: ACROSS, label: CLASSES}
    assert proposed(**columns) == (label, batch, replicate)


def test_cells_speak_where_the_heading_does_not():
    runs, dosed = "run1 run2 " * 4, "DMSO " * 4 + "dex " * 4
    assert proposed(A=runs, tissue="ffmmffmm", C=dosed) == ("C", "A", "")
    assert proposed(type="single-read paired-end " * 4, kind=CLASSES) == ("kind", "type", "")


def test_a_column_must_group_the_samples():
    unfit = {"run": "12345678", "plate": "11111111", "lane": "12------", "condition": "aaaaaaab"}
    assert proposed(**unfit, rin="77887799") == (None, "", "")
    assert proposed(**unfit, date=ACROSS, genotype=CLASSES) == ("genotype", "date", "")


@pytest.mark.parametrize("numbers", ["12341234", CLASSES])
def test_replicates_of_a_class_are_not_the_same_material(numbers):
    assert proposed(group=CLASSES, batch=ACROSS, replicate=numbers) == ("group", "batch", "")
    sheet = pd.DataFrame({"group": list(CLASSES), "replicate": list(numbers)})
    assert "'replicate' seems to number" in propose_roles(sheet).remarks[0]


def test_a_subject_marks_replicates_only_if_nothing_but_the_batch_differs():
    assert proposed(group=CLASSES, batch=ACROSS, patient="pqrspqrs")[2] == ""
    assert proposed(group=CLASSES, batch=ACROSS, patient=SUBJECTS, day="12121212")[2] == ""
    assert proposed(group=CLASSES, patient=SUBJECTS)[2] == ""


def test_a_batch_that_is_the_label_is_proposed_only_if_it_is_plainly_called_one():
    assert proposed(tissue=CLASSES, site=CLASSES)[1] == ""
    assert proposed(tissue=CLASSES, batch=CLASSES)[1] == "batch"


def test_no_sheet_and_samples_that_it_lacks():
    assert proposed() == (None, "", "")
    assert proposed(group="aabb----", batch="xyxy----") == ("group", "batch", "")


def test_the_real_studies_get_the_roles_that_they_state(shared):
    for manifest in sorted(shared.glob("studies/*/study.toml")):
        stated = tomllib.loads(manifest.read_text())
        roles = propose_roles(read_sample_sheet(manifest.parent / "samples.csv").table)
        replicates = [name for (name,) in roles.replicates]
        assert (roles.label, list(roles.batch), replicates) == (
            (stated["label"], stated["batch"], stated.get("replicates", []))
        ), manifest.parent.name


def sheet_of(**columns):
    return pd.DataFrame({name: list(cells) for name, cells in columns.items()}, dtype=object)


def test_a_subject_is_proposed_where_its_samples_are_not_replicates():
    assert propose_roles(sheet_of(group=CLASSES, patient="pqrspqrs")).subject == "patient"
    assert propose_roles(sheet_of(group=CLASSES, mouse=SUBJECTS)).subject == "mouse"
    assert propose_roles(sheet_of(group=CLASSES, batch=ACROSS, patient=SUBJECTS)).subject is None
    for cells in ("pqrstuvw", CLASSES, [*"pqrspqr", None]):
        assert propose_roles(sheet_of(group=CLASSES, patient=cells)).subject is None


def test_covariates_need_a_plain_heading_and_a_number_for_every_sample():
    numbers = "35724681"
    sheet = sheet_of(RIN=numbers, **{"Run order": numbers}, age=numbers, PMI=[*numbers[1:], None])
    roles = propose_roles(sheet)
    assert (roles.covariates, roles.batch) == (("RIN", "Run order"), ())


@pytest.mark.parametrize(("effect", "expected"), [(0, "batch"), (1, "plate")])
def test_the_batch_column_that_explains_the_data_is_proposed(effect, expected):
    rng = np.random.default_rng(0)
    sheet = sheet_of(group=CLASSES * 2, batch=ACROSS * 2, plate="ppqqppqq" * 2, site=CLASSES * 2)
    values = rng.normal(size=(16, 300)) + 3 * np.outer(sheet["group"] == "a", rng.normal(size=300))
    values += effect * np.outer(sheet["plate"] == "p", rng.normal(size=300))
    data = pd.DataFrame(values).rename(index="s{}".format, columns="g{}".format)
    study = Study(data, sheet=sheet.set_axis(data.index))
    assert with_proposed_roles(study)[0].setup.batch == (expected,)
    assert with_proposed_roles(study.replace(batch="site"))[0].setup.batch == ("site",)
