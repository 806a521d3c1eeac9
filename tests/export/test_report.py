import dataclasses
import json
from html.parser import HTMLParser

import pytest

import ruvcore
from ruvcore import Preparation, Recipe
from ruvcore.export.citations import references
from ruvcore.export.paragraph import methods_paragraph
from ruvcore.export.results import Result
from ruvcore.export.tables import testing_advice as advice_on_tests
from ruvcore.methods.registry import METHODS
from ruvcore.study import analysis_of


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.figures = [], "", []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.text += data
        elif self.tags[-1][1].get("type") == "application/json":
            self.figures.append(json.loads(data))


def paragraph(study, **settings):
    """The paragraph, without its sentences on the roles that the method does not use."""
    result = Result(study, Recipe(n_init=2, **settings))
    text = methods_paragraph(result)
    for note in result.notes:
        assert note in text
        text = text.replace(note, "")
    return text


def test_the_report_is_whole_and_keeps_markup_as_text(study, markup, tmp_path):
    marked = study.replace(label=markup)
    ruvcore.write_report(marked, tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not [tag for tag, attributes in page.tags if tag == "img" or "src" in attributes]
    assert all(a["href"].startswith("#") for _, a in page.tags if "href" in a)
    assert len(page.figures) == [tag for tag, _ in page.tags].count("figure") > 4
    wanted = [marked.title, marked.credit, *marked.steps, "These data are simulated."]
    wanted += [f"{a.question} {a.short}." for a in ruvcore.diagnose(marked).verdict.all_answers]
    wanted += [finding.text for finding in ruvcore.diagnose(marked).findings]
    wanted += [methods_paragraph(Result(marked)), "Biostatistics 17(1):16–28", "as covariates"]
    assert [text for text in wanted if text not in page.text] == []


def test_the_report_names_what_was_kept_and_gives_the_error_on_unseen_samples(study, tmp_path):
    gappy = dataclasses.replace(study.setup.preparation, missing="keep")
    recipe = Recipe(method="combat", use_keep=True, n_init=5)
    study = study.replace(recipe=recipe, preparation=gappy)
    ruvcore.write_report(study, tmp_path / "report.html")
    text = Page((tmp_path / "report.html").read_text(encoding="utf-8")).text
    error = analysis_of(study).error(recipe).value
    assert f"{error:.2f} (on samples whose label the correction did not see)" in text
    assert "Biology keptclass" in text
    assert "The table has 1 missing value" in text


@pytest.mark.parametrize("method", METHODS)
def test_the_paragraph_names_only_what_the_method_uses(study, method):
    text = paragraph(study, method=method, k=2, nu=0.02, covariates=("age",))
    needs, takes = METHODS[method].needs, METHODS[method].defaults
    assert (f"{len(study.controls)} negative control genes" in text) == ("controls" in needs)
    assert ("replicate" in text) == bool({"replicates", "keep"} & {*needs})
    assert ("‘batch’" in text) == bool({"batch", "covariates"} & {*needs})
    assert ("‘age’" in text) == ("covariates" in needs)
    assert ("ν = 0.02 " in text) == ("nu" in takes)
    assert ("2 principal components" in text or "2 unwanted factors" in text) == ("k" in takes)
    assert ("Johnson WE" in " ".join(references(text))) == (method == "combat")
    assert "iteration" not in text


@pytest.mark.parametrize(
    ("settings", "said", "unsaid"),
    [
        ({"method": "naive", "k": 0}, "No correction was applied", "RUV"),
        ({"method": "replicate", "k": 99}, "unwanted factors (k)", "99"),
        ({"method": "random", "nu": 0, "k": 2}, "least-squares", "ridge"),
        ({"method": "naive", "all_controls": True}, "all the genes", "negative control genes"),
        ({"center_by": ("batch",)}, "No further correction", "RUV"),
        ({"method": "naive", "n_iter": 2, "update_every": 2}, "W was kept fixed", "re-estimated"),
        ({"method": "naive", "n_iter": 5, "update_every": 2}, "(2 updates in all)", "kept fixed"),
        ({"method": "naive", "n_iter": 1, "l1": 0.5}, "λ = 0.5)", "chosen"),
        ({"method": "naive", "n_iter": 1, "signal": "pca"}, "principal component analysis", "λ"),
        ({"method": "naive", "n_iter": 1, "all_controls": True}, "1 iteration,", "β = 0"),
        ({"method": "batch", "n_genes": 50}, "50 most variable genes", "all genes"),
        ({"method": "batch", "n_genes": 5000}, "on all genes", "most variable"),
    ],
)
def test_the_paragraph_follows_the_settings(study, settings, said, unsaid):
    text = paragraph(study, **settings)
    assert said in text
    assert unsaid not in text


def test_the_paragraph_tells_of_the_data(study):
    text = paragraph(study)
    assert text.startswith("The simulated data comprised 24 samples and 150 genes. 1 sample was")
    assert "log2(counts per million + 1)" in text
    assert "gene's median" in text
    other = paragraph(study.replace(simulated=False, preparation=Preparation(transform="log2")))
    assert "simulated" not in other
    assert "Genes with missing values (1) were dropped. This left 23 samples and 149" in other


def test_the_paragraph_owns_up_to_a_label_that_was_used(study):
    assert "no independent check" not in paragraph(study, method="batch")
    assert "no independent check" in paragraph(study.replace(label="batch"), method="batch")


def test_ruv3_is_named_only_where_the_groups_do_not_overlap(study):
    apart = study.replace(pairs=())
    assert "RUV-III" in paragraph(apart, method="replicate")
    first, second = apart.replicates[:2]
    chained = study.replace(pairs=((first[0], second[0]),))
    assert "RUV-III" not in paragraph(chained, method="replicate")


def test_a_w_too_wide_advice_on_tests_is_pointed_out(study):
    assert "fewer factors" in " ".join(advice_on_tests(Result(study, Recipe(method="random"))))
    assert "fewer factors" not in " ".join(advice_on_tests(Result(study)))
