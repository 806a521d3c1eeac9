"""Every use of a part of Streamlit that is not its public interface.

Any release of Streamlit may change these parts. Each function then logs a warning and does without,
and its docstring says what is lost. tests/ui/test_streamlit_internals.py names the part that has
changed. Streamlit's names are looked up at each call, so that this module can always be imported.
"""

import ctypes
import gc
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import pyarrow
import streamlit

from ruvcore.core.hosts import add_remedy

#: Streamlit logs here when it refuses a connection because of its Host header.
WEBSOCKET_LOGGER = "streamlit.web.server.starlette.starlette_websocket"


def is_serving() -> bool:
    """Return True inside a Streamlit server, or if that cannot be told, which is the safe side."""
    with _optional("tell whether it runs in a server"):
        return bool(streamlit.runtime.exists())
    return True


def session_id() -> str | None:
    """Return Streamlit's id for the session whose script is running."""
    with _optional("tell which tabs are open"):
        return str(_script_run().session_id)
    return None


def is_connected(session: str) -> bool:
    """Return True if a browser tab is connected to the session.

    Without this, every tab counts as closed. A reload still brings the work back, but a duplicated
    tab takes it over instead of copying it.
    """
    with _optional("tell which tabs are open"):
        return bool(_runtime().is_active_session(session))
    return False


def close_session(session: str) -> None:
    """Make Streamlit drop a closed tab's session, with its state, uploads and downloads.

    Streamlit keeps such a session for two minutes, but notices that the time is up only when
    another tab closes. Without this function, the session stays in memory until then. A session
    whose tab is connected is left alone.
    """

    def close() -> None:
        with _optional("free a closed tab's memory on time"):
            disconnected = _runtime()._session_mgr._session_storage._cache
            expired = [info for _, info in disconnected.expire()]
            for info in filter(None, [*expired, disconnected.pop(session, None)]):
                info.session.shutdown()
                # An idle server still refers to the last session that it served, so it is emptied.
                info.session.session_state.clear()
                info.session._fragment_storage.clear()

    # Only the thread of Streamlit's event loop may touch the sessions.
    with _optional("free a closed tab's memory on time"):
        _runtime()._get_async_objs().eventloop.call_soon_threadsafe(close)


def drop_uploads() -> None:
    """Drop Streamlit's own copy of each file that this session has uploaded, and free memory.

    Without this, the files stay in memory until the session ends.
    """
    with _optional("free uploaded files before their tab closes"):
        _script_run().uploaded_file_mgr.remove_session_files(session_id())
    # The wait lets the next page be drawn, which releases the last page's dialogs and downloads.
    threading.Timer(2, free_memory).start()


def free_memory() -> None:
    """Collect garbage, and give the memory that is free back to the operating system.

    This replaces Streamlit's collection after every run, which delays each move of a slider by a
    tenth of a second, and which .streamlit/config.toml therefore switches off.
    """
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    # glibc keeps what each thread has freed, and Streamlit starts a thread for each run.
    with suppress(OSError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)


def drop_widget_records() -> None:
    """Drop what Streamlit remembers of this session's widgets. The page must then be rerun.

    Without this, the options of lists, such as sample names, stay until the session ends.
    """
    with _optional("free the options of widgets before their tab closes"):
        _script_run().session_state._state._new_widget_state.widget_metadata.clear()


def explain_refusals() -> None:
    """Add the remedy to the line that Streamlit logs when it refuses a host name."""
    logging.getLogger(WEBSOCKET_LOGGER).addFilter(add_remedy)


def _runtime() -> Any:
    return streamlit.runtime.get_instance()


def _script_run() -> Any:
    return streamlit.runtime.scriptrunner.get_script_run_ctx()


@contextmanager
def _optional(purpose: str) -> Iterator[None]:
    """Skip the rest of the block if Streamlit no longer has what the block uses."""
    try:
        yield
    except (AttributeError, TypeError):
        _warn_once(purpose)


@cache
def _warn_once(purpose: str) -> None:
    logging.getLogger("ruvcore").warning(
        "Streamlit has changed, so ruvcore cannot %s. Update ruvcore, or install streamlit 1.68.",
        purpose,
    )
