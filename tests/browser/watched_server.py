"""The dashboard, with a side door through which test_forgetting.py sees what it holds in memory.

It never collects garbage on the app's behalf. The test can move its clock forward, and its clean-up
thread wakes when the test says so, and not every 30 seconds.
"""

import gc
import io
import sys
import threading
import time
import weakref
from functools import partial
from multiprocessing.connection import Listener
from types import SimpleNamespace

#: Every uploaded file has this in a sample's name, and so has every downloaded table.
MARK = "patient"


def private_bytes():
    """Count the byte strings in memory that are an uploaded or a downloaded table."""
    marks = [f"{MARK}{i}".encode() for i in (0, 11)]
    found, seen, pending = 0, set(), gc.get_referents(*gc.get_objects())
    while pending:
        item = pending.pop()
        if type(item) in (bytes, io.BytesIO, dict, tuple) and id(item) not in seen:
            seen.add(id(item))
            if type(item) is io.BytesIO:
                item = b"" if item.closed else item.getvalue()
            if type(item) is bytes:
                found += all(mark in item for mark in marks)
            elif not gc.is_tracked(item):  # The collector does not list these containers.
                pending += gc.get_referents(item)
    return found


def main():
    from streamlit.runtime import memory_session_storage as sessions
    from streamlit.web.cli import main as streamlit

    from ruvcore import Study
    from ruvcore.ui.data.draft import Upload
    from ruvcore.ui.keeping import store

    watched, skipped, wake = [], [0.0], threading.Semaphore(0)

    def watch(kind, is_private):
        original = kind.__init__

        def init(self, *args, **options):
            original(self, *args, **options)
            if is_private(self):
                watched.append(weakref.ref(self))

        kind.__init__ = init

    def clock():
        return time.monotonic() + skipped[0]

    def answer(listener):
        while True:
            with listener.accept() as test:
                if (seconds := test.recv()) is not None:
                    skipped[0] += seconds
                    wake.release()
                held = {type(found).__name__ for ref in watched if (found := ref()) is not None}
                found = None
                test.send(held | ({"bytes"} if private_bytes() else set()))

    watch(Study, lambda study: str(study.raw.index[0]).startswith(MARK))
    watch(Upload, lambda _: True)
    store.time = SimpleNamespace(monotonic=clock, sleep=lambda _: wake.acquire())
    sessions.TTLCache = partial(sessions.TTLCache, timer=clock)
    listener = Listener(("localhost", 0), authkey=b"test")
    print(f"side door {listener.address[1]}", flush=True)
    threading.Thread(target=answer, args=(listener,), daemon=True).start()
    streamlit(["run", "app.py", *sys.argv[1:]])


if __name__ == "__main__":
    main()
