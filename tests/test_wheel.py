"""The wheel, installed with its declared dependencies alone, and used outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from benchmarks.driver import ROOT

pytestmark = pytest.mark.skipif(
    not (os.environ.get("CI") or os.environ.get("RUVCORE_TEST_WHEEL")),
    reason="installs every dependency afresh: set RUVCORE_TEST_WHEEL=1 to run it",
)

# Playwright allows one driver a thread, and the browser tests may hold this process's.
VISIT = """
import sys
from pathlib import Path
from playwright.sync_api import sync_playwright
from benchmarks.driver import Visitor, launch, serve

with serve([sys.argv[1], "app"], cwd=Path(sys.argv[2])) as server, sync_playwright() as playwright:
    visitor = Visitor(launch(playwright), server.url + "/export")
    for button, name in (("PNG", "figure.png"), ("HTML report", "report.html")):
        with visitor.page.expect_download() as download:
            visitor.page.get_by_role("button", name=button).last.click()
        download.value.save_as(Path(sys.argv[2], name))
    visitor.go("Explore")
    print(visitor.text(), server.log(), sep="\\n")
"""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=480)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def test_the_installed_wheel_serves_the_dashboard(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    pages = {f"ruvcore/_app/pages/{page.name}" for page in (ROOT / "pages").glob("*.py")}
    assert {"ruvcore/py.typed", "ruvcore/_app/.streamlit/config.toml", *pages} <= names
    assert not [name for name in names if "__pycache__" in name]

    clean, elsewhere = tmp_path / "clean", tmp_path / "elsewhere"
    elsewhere.mkdir()
    run(sys.executable, "-m", "venv", "--without-pip", clean, cwd=tmp_path)
    python, command = clean / "bin" / "python", clean / "bin" / "ruvcore"
    pip = sys.executable, "-m", "pip", "--python", python
    run(*pip, "install", "--quiet", "--no-compile", wheel, cwd=tmp_path)

    shown = run(sys.executable, "-c", VISIT, command, elsewhere, cwd=ROOT)
    assert "After: Random α" in shown
    assert "Clustering error after" in shown
    assert "URL: http://localhost" in shown
    assert [word for word in ("Network URL", "statistics", "Traceback") if word in shown] == []
    assert (elsewhere / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert "Methods paragraph" in (elsewhere / "report.html").read_text(encoding="utf-8")
    shutil.rmtree(clean)  # pytest keeps its last temporary folders, and this one is large
