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
from collections import deque
from functools import partial
from multiprocessing.connection import Listener
from types import FunctionType, ModuleType, SimpleNamespace

#: Every uploaded file has this in a sample's name, and so has every downloaded table.
MARK = "patient"


def is_private_bytes(item):
    """Whether this is an uploaded or a downloaded table."""
    if type(item) is io.BytesIO and not item.closed:
        item = item.getvalue()
    return type(item) is bytes and all(f"{MARK}{i}".encode() in item for i in (0, 11))


def routes_to_private_things(watched):
    """For each kind of private thing in memory, the chain of references that holds one."""
    wanted = {id(ref()): type(ref()).__name__ for ref in watched if ref() is not None}
    routes, parents, pending = {}, {id(sys.modules): None}, deque([sys.modules])
    while pending:
        item = pending.popleft()
        if kind := "bytes" if is_private_bytes(item) else wanted.get(id(item)):
            chain = [item]
            while (parent := parents[id(chain[-1])]) is not None:
                chain.append(parent)
            routes.setdefault(kind, " < ".join(map(name_of, chain)))
        for child in gc.get_referents(item):
            if type(child) not in (str, int, float) and id(child) not in parents:
                parents[id(child)] = item
                pending.append(child)
    return dict.fromkeys(wanted.values(), "uncollected garbage, or a running thread") | routes


def name_of(item):
    if type(item) in (FunctionType, ModuleType):
        return getattr(item, "__qualname__", item.__name__)
    return type(item).__name__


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
                request = test.recv()
                if request == "routes":
                    test.send(routes_to_private_things(watched))
                    continue
                if request is not None:
                    skipped[0] += request
                    wake.release()
                test.send({type(ref()).__name__ for ref in watched if ref() is not None})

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
