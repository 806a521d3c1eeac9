"""The work of every browser tab, held in the server's memory so that it outlasts a connection."""

import dataclasses
import math
import os
import threading
import time
from dataclasses import dataclass, field

import pandas as pd

from ruvcore import _streamlit
from ruvcore.errors import InputError
from ruvcore.ui.common.state import Work
from ruvcore.ui.data.draft import Draft

HOURS_SETTING, MEGABYTES_SETTING = "RUVCORE_KEEP_HOURS", "RUVCORE_KEEP_MB"
#: For this long, a closed tab's uploads and results are kept too, so that a reload is seamless.
RELOAD_SECONDS = 120


@dataclass(eq=False)
class TabWork:
    """What the server holds for one browser tab."""

    #: Streamlit's id for the session that is, or was, connected to the tab.
    session: str
    #: A random id that all the tabs of one browser share.
    browser: str
    work: Work
    #: The files on the Data page. ``shrink`` sets it to None.
    draft: Draft | None
    #: When the tab was first seen to be closed, by ``time.monotonic``.
    closed_at: float = math.inf
    #: The bytes of each table and upload, by its ``id``, so that shared ones are counted once.
    sizes: dict[int, int] = field(default_factory=dict)

    def measure(self) -> None:
        """Fill in ``sizes``."""
        study, uploads = self.work.study, self.draft.uploads if self.draft else []
        self.sizes = {id(table): _nbytes(table) for table in (study.raw, study.sheet, study.genes)}
        self.sizes |= {id(upload): len(upload.data) for upload in uploads}

    def shrink(self) -> None:
        """Drop the tab's session, its uploads, and all the results that can be computed again."""
        if self.draft is not None:
            study = self.work.study
            # ``Study.replace`` goes on sharing a demo's prepared matrix, which all visitors use.
            bare = study.replace() if self.work.linkable else dataclasses.replace(study)
            self.work, self.draft = dataclasses.replace(self.work, study=bare), None
            self.measure()
            _streamlit.close_session(self.session)


class WorkStore:
    """The work of all tabs, each under the secret key that its tab holds. Threads can share it.

    The work of open tabs is always kept. That of closed tabs is limited in time and in size by two
    environment variables, and in number by ``max_tabs``.
    """

    def __init__(self, max_tabs: int = 500) -> None:
        self._max_seconds = _read_setting(HOURS_SETTING, default=12) * 3600
        self._max_bytes = _read_setting(MEGABYTES_SETTING, default=2000) * 1e6
        self._max_tabs = max_tabs
        self._tabs: dict[str, TabWork] = {}
        self._lock = threading.Lock()

    def put(self, key: str, tab: TabWork) -> bool:
        """Store a tab's work. Return False, and store nothing, if another session has the key."""
        with self._lock:
            if is_owner := self._tabs.get(key, tab).session == tab.session:
                self._tabs[key] = tab
            return is_owner

    def claim(self, key: str, session: str) -> TabWork | None:
        """Return the work under a key for a new session, or None if there is none.

        If the work's tab is closed, the session takes the key over. If it is still open, as when a
        tab is duplicated, the session gets a copy without the uploads, and ``put`` refuses the key.
        """
        with self._lock:
            if (old := self._tabs.get(key)) is None:
                return None
            new = TabWork(session, old.browser, old.work.copy(), Draft())
            if not _streamlit.is_connected(old.session):
                self._tabs[key], new.draft = new, old.draft or new.draft
                _streamlit.close_session(old.session)
            return new

    def closed_tabs(self, browser: str) -> dict[str, TabWork]:
        """Return the work of one browser's closed tabs, by key."""
        with self._lock:
            return {
                key: tab
                for key, tab in self._tabs.items()
                if tab.browser == browser and not _streamlit.is_connected(tab.session)
            }

    def drop(self, key: str) -> None:
        """Drop the work under a key, and its session too if the tab is closed."""
        with self._lock:
            if tab := self._tabs.pop(key, None):
                _streamlit.close_session(tab.session)

    def enforce_limits(self, now: float) -> None:
        """Shrink or drop the work of closed tabs that is over the limits.

        What has to go first is the uploads of tabs that have just closed, then plain visits to a
        demo, and then the work that has waited longest.
        """
        with self._lock:
            closed = []
            for key, tab in self._tabs.items():
                if _streamlit.is_connected(tab.session):
                    tab.closed_at = math.inf
                    continue
                if tab.closed_at == math.inf:
                    tab.closed_at = now
                    tab.measure()
                is_waiting = now - tab.closed_at >= RELOAD_SECONDS
                closed.append((is_waiting, tab.work.has_own_work, tab.closed_at, key))
            counted: dict[int, int] = {}
            places = self._max_tabs
            for is_waiting, _, closed_at, key in sorted(closed, reverse=True):
                tab = self._tabs[key]
                if is_waiting or not self._fits(counted | tab.sizes):
                    tab.shrink()
                in_time = now - closed_at < self._max_seconds
                if not is_waiting or (in_time and places > 0 and self._fits(counted | tab.sizes)):
                    counted, places = counted | tab.sizes, places - 1
                else:
                    del self._tabs[key]

    def clean_up_for_ever(self) -> None:
        """Enforce the limits and free memory every 30 seconds. Run it in a thread of its own."""
        while True:
            time.sleep(30)
            self.enforce_limits(time.monotonic())
            _streamlit.free_memory()

    def _fits(self, sizes: dict[int, int]) -> bool:
        return sum(sizes.values()) <= self._max_bytes


def _nbytes(table: pd.DataFrame) -> int:
    # pandas takes a second to measure 20,000 columns, so numbers are counted at 8 bytes each.
    numbers = all(pd.api.types.is_numeric_dtype(kind) for kind in set(table.dtypes))
    return 8 * int(table.size) if numbers else int(table.memory_usage(deep=True).sum())


def _read_setting(name: str, *, default: float) -> float:
    text = os.environ.get(name) or str(default)
    value = float(pd.to_numeric(text, errors="coerce"))
    if not 0 <= value < math.inf:
        raise InputError(
            f"The server's {name} must be a number of at least 0; got {text!r:.40}. Correct it, "
            "and start the server again."
        )
    return value
