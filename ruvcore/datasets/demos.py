"""The studies on offer: the demos, and those in the folders that ``RUVCORE_STUDIES`` names."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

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
#: It has batches, so a correction can be seen at a glance.
_FIRST_DEMO = "bladder"

_loaded = Memo(entries=8)


@dataclass(frozen=True)
class Demo:
    title: str
    make: Callable[[], Study]
    #: Changes when the study's files do.
    stamp: tuple[object, ...] = ()


def demos() -> dict[str, Demo]:
    """Every study on offer, by the name that links use."""
    found: dict[str, Demo] = {}
    _add_folders(found, APP_ROOT / "demo_data")
    for name, title in DESIGNS.items():
        found[name] = Demo(title, partial(_simulated, name))
    for folder in filter(None, os.environ.get(FOLDERS_SETTING, "").split(os.pathsep)):
        _add_folders(found, Path(folder).expanduser())
    return found


def load_demo(name: str = DEFAULT_DEMO) -> Study:
    """A study on offer. Callers share it, with its decompositions: do not modify its tables.

    ``"all_leukaemia"`` and ``"bladder"`` are real. ``"gender"``, ``"glioblastoma"``,
    ``"glioblastoma_confounded"`` and ``"drugs"`` are simulations of the paper's designs.
    """
    offered = demos()
    demo = offered[one_of("The study's name", name, offered)]

    def make() -> Study:
        study = demo.make()
        _ = analysis_of(study)  # built before it is shared, so that it is built once
        return study

    return _loaded.get((name, demo.stamp), make)


def first_demo() -> str:
    """The name of the study that the dashboard opens on."""
    return os.environ.get(FIRST_SETTING) or _FIRST_DEMO


def _simulated(name: str) -> Study:
    return Study.from_simulation(simulate_design(name))


def _add_folders(found: dict[str, Demo], root: Path) -> None:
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
