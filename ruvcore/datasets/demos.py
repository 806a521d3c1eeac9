"""The studies on offer: the demos, and those in the folders that ``RUVCORE_STUDIES`` names."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Memo, one_of
from ruvcore.core.paths import APP_ROOT
from ruvcore.errors import InputError
from ruvcore.saving.folder import MANIFEST, load_study, read_manifest
from ruvcore.simulation.designs import DESIGNS, simulate_design
from ruvcore.study import Study, analysis_of

#: Folders, separated as in PATH. Each is a study folder, or holds study folders.
FOLDERS_SETTING = "RUVCORE_STUDIES"
#: The name of the study that the dashboard opens on.
FIRST_SETTING = "RUVCORE_FIRST_STUDY"
DEFAULT_DEMO = "all_leukaemia"
#: The first screen shows that demo with the paper's random α, which is not told the label. The
#: demo's own recipe is another, because ``load_demo().correct()`` and links rely on it.
FIRST_NU = 0.3
FIRST_RECIPE = Recipe(method="random", nu=FIRST_NU)

_loaded = Memo(entries=8)


@dataclass(frozen=True)
class Demo:
    """A study on offer, which is not read until it is opened."""

    title: str
    make: Callable[[], Study]
    #: Changes when the study's files do.
    stamp: tuple[object, ...] = ()


def demos() -> dict[str, Demo]:
    """Return every study on offer, by the name that links use."""
    found: dict[str, Demo] = {}
    _add_folders(found, APP_ROOT / "demo_data")
    for name, title in DESIGNS.items():
        found[name] = Demo(title, partial(_simulated, name))
    for folder in filter(None, os.environ.get(FOLDERS_SETTING, "").split(os.pathsep)):
        _add_folders(found, Path(folder).expanduser())
    return found


def load_demo(name: str = DEFAULT_DEMO) -> Study:
    """Load an example study.

    Parameters
    ----------
    name
        ``"all_leukaemia"`` and ``"bladder"`` are real microarray studies. The first has no
        recorded batch, and the second has five batches. ``"gender"``, ``"glioblastoma"``,
        ``"glioblastoma_confounded"`` and ``"drugs"`` are simulations of the paper's designs. The
        study folders that the environment variable ``RUVCORE_STUDIES`` lists are found by their
        names too.

    Returns
    -------
    Study
        The data with their sample sheet, control genes and a starting recipe. Every caller gets
        the same object, so do not modify its tables. ``Study.replace`` makes a changed copy.

    Raises
    ------
    InputError
        If there is no study of that name. The message lists the names.

    References
    ----------
    Chiaretti et al. (2004), Blood 103(7), for ``"all_leukaemia"``.
    Dyrskjøt et al. (2004), Cancer Research 64, for ``"bladder"``.

    Examples
    --------
    >>> study = load_demo("bladder")
    >>> study.data.shape
    (57, 22283)
    >>> study.setup.batch
    ('batch',)
    """
    offered = demos()
    demo = offered[one_of("The study's name", name, offered)]

    def make() -> Study:
        study = demo.make()
        _ = analysis_of(study)  # built before it is shared, so that it is built once
        return study

    return _loaded.get((name, demo.stamp), make)


def first_demo() -> str:
    """Return the name of the study that the dashboard opens on."""
    return os.environ.get(FIRST_SETTING) or DEFAULT_DEMO


def first_recipe() -> Recipe | None:
    """Return the settings that the dashboard opens on, or None for those of the study itself."""
    return None if os.environ.get(FIRST_SETTING) else FIRST_RECIPE


def _simulated(name: str) -> Study:
    return Study.from_simulation(simulate_design(name))


def _add_folders(found: dict[str, Demo], root: Path) -> None:
    """Add a study folder, or those inside a folder. A name that is taken gets a number."""
    own = [root / MANIFEST] if (root / MANIFEST).is_file() else []
    for manifest in own or sorted(root.glob(f"*/{MANIFEST}")):
        folder = manifest.parent.resolve()
        name, copies = folder.name, 1
        while name in found:
            copies += 1
            name = f"{folder.name}-{copies}"
        try:
            title = read_manifest(folder).get("title", name)
        except InputError:
            title = name  # listed all the same: opening it says what is wrong
        files = sorted(path for path in folder.iterdir() if path.is_file())
        stamp = tuple((str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in files)
        found[name] = Demo(title, partial(load_study, folder), stamp)
