"""The parts of Streamlit that ruvcore relies on although they are not public.

If one of these fails, Streamlit has changed: update the function of ruvcore/_streamlit.py that the
failure names. tests/browser/test_forgetting.py checks that the calls have their effect.
"""

import importlib
import logging
import re
import subprocess
import sys
from pathlib import Path

import pytest
import streamlit
from streamlit.testing.v1 import AppTest

from ruvcore import _streamlit
from ruvcore.core.paths import APP_ROOT

# A process can have only one real runtime, so this runs in a process of its own.
ON_A_REAL_RUNTIME = """
import asyncio
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from ruvcore import _streamlit

async def main():
    assert not _streamlit.is_serving()
    config = RuntimeConfig("app.py", MemoryMediaFileStorage(""), MemoryUploadedFileManager(""))
    await Runtime(config).start()
    assert _streamlit.is_serving()
    assert not _streamlit.is_connected("no such session")
    _streamlit.close_session("no such session")
    await asyncio.sleep(0)

asyncio.run(main())
"""
IN_A_SCRIPT = """
import streamlit as st
from ruvcore import _streamlit

st.session_state["id"] = _streamlit.session_id()
_streamlit.drop_uploads()
_streamlit.drop_widget_records()
"""
FORGETTING = """
from ruvcore.ui.common import state
from ruvcore.ui.keeping import visit

if not state.started():
    state.open_demo("gender")
    state.work().edited = True
assert visit.begin("data", print)
visit.forget_button()
"""


@pytest.fixture(autouse=True)
def warnings_not_yet_given():
    _streamlit._warn_once.cache_clear()


def test_the_runtime_has_what_is_connected_and_close_session_use():
    done = subprocess.run([sys.executable, "-c", ON_A_REAL_RUNTIME], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Streamlit has changed" not in done.stderr


def test_a_script_run_has_what_session_id_and_the_drop_functions_use(caplog):
    app = AppTest.from_string(IN_A_SCRIPT, default_timeout=60).run()
    assert not app.exception
    assert "Streamlit has changed" not in caplog.text
    assert app.session_state["id"]


def test_the_logger_that_explain_refusals_uses_exists():
    module = importlib.import_module(_streamlit.WEBSOCKET_LOGGER)
    assert module._LOGGER is logging.getLogger(_streamlit.WEBSOCKET_LOGGER)


def test_the_page_has_the_attribute_by_which_tab_js_notices_a_reconnection():
    scripts = (Path(streamlit.__file__).parent / "static").rglob("*.js")
    assert any(b"data-test-connection-state" in script.read_bytes() for script in scripts)


def test_without_any_of_them_a_page_is_drawn_and_data_can_be_forgotten(monkeypatch, caplog):
    monkeypatch.setattr(_streamlit, "streamlit", object())
    monkeypatch.setattr("ruvcore.ui.keeping.visit._send_to_tab", lambda *_, **__: None)
    monkeypatch.setattr("ruvcore.ui.keeping.visit.ask_to_forget", lambda forget: forget())
    app = AppTest.from_string(FORGETTING, default_timeout=60).run()
    assert not app.exception
    assert app.session_state["work"].has_own_work
    app.button[0].click().run()
    assert not app.exception
    assert "work" not in app.session_state
    assert "Streamlit has changed" in caplog.text
    assert _streamlit.is_serving()


def test_no_other_module_imports_from_inside_streamlit():
    inside = re.compile(r"from streamlit import|\b(streamlit|st)\.(runtime|web|elements|proto)\b")
    files = [*Path(_streamlit.__file__).parent.rglob("*.py"), *(APP_ROOT / "pages").glob("*.py")]
    users = [file.name for file in files if inside.search(file.read_text(encoding="utf-8"))]
    assert users == ["_streamlit.py"]
