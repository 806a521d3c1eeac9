"""The lessons: their words and sliders. tests/lessons checks every claim made here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ruvcore.lessons import experiments
from ruvcore.plots.lessons import PanelRow, experiment_panels, parts_panels


@dataclass(frozen=True)
class Slider:
    """A slider for one argument of a computation. It starts at that argument's default."""

    name: str
    label: str
    steps: Sequence[float]
    format: str = "{:g}"


@dataclass(frozen=True)
class Lesson:
    """A lesson's words, and the experiment that its sliders control."""

    #: Its name in the row of lessons.
    short: str
    title: str
    explanation: str
    #: What to try with the sliders, and what will happen.
    exercise: str
    sliders: tuple[Slider, ...]
    compute: Callable[..., Any]
    caption: str
    draw: Callable[[Any], PanelRow] = experiment_panels
    simulated: bool = True


SHARE = "{:.0%}"
TENTHS = [i / 10 for i in range(11)]
STRENGTHS = [i / 4 for i in range(13)]
_PCA = (
    "Each point is a sample in a PCA, and the panels share one scale. The percentages say how much "
    "of the simulated biology and unwanted variation is still in the data. The clustering error "
    "is 0 when k-means finds the classes. It is 1 when the clusters are unrelated to them, as when "
    "k-means finds the batches instead."
)

LESSONS = (
    Lesson(
        "The model",
        "What you measure is a sum",
        "An expression table Y is **biology** (Xβ), plus **unwanted variation** (Wα), plus "
        "**noise**. X is each sample's class, such as tumour or normal, and W is its batch. β and "
        "α say how each gene responds."
        "\n\nA PCA shows whichever part is largest. **Control genes** do not respond to the class, "
        "so they reveal the unwanted variation alone. The RUV (remove unwanted variation) methods "
        "estimate it from them, and subtract it.",
        "Raise the unwanted variation to 2. The first principal component (PC1) now follows the "
        "batch, although the biology has not changed.",
        (
            Slider("signal", "Strength of the biology", STRENGTHS),
            Slider("unwanted", "Strength of the unwanted variation", STRENGTHS),
        ),
        experiments.parts,
        "Rows are samples and columns are genes. Each gene's mean has been subtracted.",
        draw=parts_panels,
    ),
    Lesson(
        "Ridge",
        "Project it out, or shrink it",
        "With two samples, each gene is a point. Biology moves genes in one direction (X), and "
        "unwanted variation in another (W).\n\n**Projection** (naive RUV-2) takes the unwanted "
        "direction out entirely, with any biology along it. A **ridge** (random α) shrinks each "
        "direction by how much the controls vary in it. When X and W are close, the ridge "
        "keeps more biology, but it leaves some unwanted variation.",
        "Turn the angle to 0°. Projection keeps none of the biology, while the ridge at ν = 0.5 "
        "keeps a third. At 90° projection loses nothing.",
        (
            Slider("angle", "Angle between the two directions", range(0, 91, 5), "{}°"),
            Slider(
                "nu", "Ridge ν (larger removes less)", (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5)
            ),
        ),
        experiments.two_samples,
        "The arrows are the biology (X) and the main unwanted factor (W). A weaker unwanted factor "
        "lies at right angles to W. After the first figure of Jacob, Gagnon-Bartsch and Speed.",
    ),
    Lesson(
        "How much",
        "Too little, and too much",
        "These are arrays of 128 adults with B-cell or T-cell leukaemia. Naive RUV-2 finds the "
        "first **k** principal components of the 67 control probes, and removes those **factors** "
        "from every gene.\n\nRemove too "
        "few, and unwanted variation decides the clusters. Remove too many, and the biology goes "
        "with it. The cell types are used only to score the result.",
        "At k = 0 the clusters miss the cell types. From k = 1 to 7 they match exactly. At "
        "k = 10 the cell types are lost again.",
        (Slider("k", "Factors removed, k", range(experiments.MOST_FACTORS + 1)),),
        experiments.too_much,
        "The clustering error says how badly two k-means clusters match the cell types. k-means "
        "uses all the genes, not only the two components shown. Data and labels: Chiaretti et al., "
        "Blood 103(7), 2004.",
        simulated=False,
    ),
    Lesson(
        "Confounding",
        "When class and batch coincide",
        "**Batch centring** gives every batch the same mean. That is safe while each batch holds "
        "the same mix of classes. When it does not, part of the difference between batches is "
        "biology, and that goes too.\n\n**Technical replicates** are one sample measured twice. "
        "Their difference holds no biology, so it shows the batch effect alone. Here there are "
        "just two pairs.",
        "Raise the confounding to 100%. Centring loses most of the biology, and the replicate "
        "method keeps it.",
        (Slider("confounding", "Confounding of class with batch", TENTHS, SHARE),),
        experiments.confounded,
        _PCA,
    ),
    Lesson(
        "Bad controls",
        "When biology reaches the controls",
        "Naive RUV-2 assumes that the k strongest factors of the control genes are unwanted. If "
        "biology affects the controls, it becomes one of those factors, and is removed from every "
        "gene."
        "\n\nThe replicate method learns what is unwanted from differences between replicates, "
        "which hold no biology. Bad controls harm it far less.",
        "Let 50% of the biology into the controls: naive RUV-2 wipes out the classes. Then lower "
        "k to 1. They return, because only the strongest factor, the batch, is removed.",
        (
            Slider("leak", "Biology in the controls", TENTHS, SHARE),
            Slider("k", "Factors removed, k", range(1, 7)),
        ),
        experiments.bad_controls,
        _PCA,
    ),
    Lesson(
        "Replicates",
        "What replicates can and cannot see",
        "The replicate method removes only what differs between replicates. A pair within one "
        "batch says nothing about batches; batch 1 has three such pairs here.\n\nA pair that "
        "spans two batches brings those two together. A batch that no pair reaches stays apart, "
        "however many pairs there are elsewhere.",
        "Add more pairs between 1 and 2: batch 3 stays apart. Add just one between 2 and 3, and "
        "all three batches merge, although no pair joins 1 with 3.",
        (
            Slider("first", "Pairs between batches 1 and 2", range(experiments.MOST_LINKS + 1)),
            Slider("second", "Pairs between batches 2 and 3", range(experiments.MOST_LINKS + 1)),
        ),
        experiments.links,
        _PCA,
    ),
    Lesson(
        "Iterating",
        "When iterating helps, and when it hurts",
        "Class and batch overlap here, so one correction takes some biology away. **Iterating** "
        "clusters the corrected samples, treats the clusters as biology, and corrects again."
        "\n\nIf the first clusters are nearly right, the lost biology comes back. If they are "
        "really the batches, the batch effect comes back instead.",
        "Raise the iterations to 10: nearly all the biology returns. Then raise ν to 1, a first "
        "correction that is too weak. Iterating now brings the batch back.",
        (
            Slider("n_iter", "Iterations", range(11)),
            Slider("nu", "Ridge ν (larger removes less)", (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2)),
        ),
        experiments.iterating,
        _PCA,
    ),
    Lesson(
        "Keeping",
        "Keeping a label can invent groups",
        "A correction can be told to **keep** your classes. It then keeps whatever separates "
        "them, even noise. If the classes are uneven over the batches, it magnifies that noise."
        "\n\nSo check what **shuffled** classes would give. Also check the error with labels "
        "**hidden**: each sample is then scored by a correction that was not told its class.",
        "The classes do not differ yet. Set the larger class to 17: groups appear, even for "
        "shuffled classes. Then raise the true difference to 0.6: with labels hidden, only the "
        "real classes score 0.",
        (
            Slider("majority", "Larger class in each batch of 20", range(10, 19)),
            Slider("signal", "True difference between the classes", TENTHS),
        ),
        experiments.invented,
        "Each point is a sample, after the batch is removed as limma does. Classes are shuffled "
        "within each batch. The clustering error is 0 when k-means finds the classes, and 1 when "
        "the clusters are unrelated to them.",
    ),
)
#: The simulator's place among the lessons. Links name each by its number, so none may move.
SIMULATOR = 8
