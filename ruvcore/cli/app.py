"""``ruvcore app``: the dashboard."""

import os
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

from ruvcore.cli.opening import is_demo, open_study
from ruvcore.cli.terminal import tell
from ruvcore.core.hosts import start_notice
from ruvcore.core.paths import APP_ROOT
from ruvcore.datasets.demos import FIRST_SETTING, FOLDERS_SETTING, demos, load_demo
from ruvcore.errors import InputError
from ruvcore.io.files import stem_of
from ruvcore.io.write.atomic import file_stem, write_files
from ruvcore.saving.archive import MANIFEST
from ruvcore.saving.archive_tables import study_files


def serve(given: str | None, flags: list[str]) -> None:
    """Start Streamlit. It prefers the settings beside app.py to those of the current folder."""
    from click import ClickException

    from ruvcore._streamlit import explain_refusals

    explain_refusals()
    if notice := start_notice(flags):
        tell(notice)
    with tempfile.TemporaryDirectory(prefix="ruvcore-") as scratch:
        if given is not None:
            os.environ[FIRST_SETTING] = name = _offered(given, Path(scratch))
            load_demo(name)  # so that a fault is told here, and the first visit does not wait
        streamlit = entry_points(group="console_scripts")["streamlit"].load()
        try:
            streamlit(["run", str(APP_ROOT / "app.py"), *flags], standalone_mode=False)
        except ClickException as error:
            raise InputError(f"Streamlit refused an option. {error.format_message()}") from error


def _offered(given: str, scratch: Path) -> str:
    """Put a study among those on offer, and return its name there."""
    if is_demo(given):
        return given
    folder = Path(given).resolve()
    if folder.name == MANIFEST:
        folder = folder.parent
    if not (folder / MANIFEST).is_file() or os.pathsep in str(folder):
        study, folder = open_study(given, None), scratch / file_stem(stem_of(folder.name))
        write_files(folder, study_files(study, study.recipe), overwrite=False)
    others = os.environ.get(FOLDERS_SETTING, "")
    os.environ[FOLDERS_SETTING] = os.pathsep.join(filter(None, [others, str(folder)]))
    return list(demos())[-1]
