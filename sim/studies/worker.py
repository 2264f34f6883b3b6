"""A worker process: it reads runs from standard input and answers on standard output, until its parent goes."""

from __future__ import annotations

import faulthandler
import gc
import os
import pickle
import queue
import signal
import sys
import threading
from importlib import import_module
from typing import Any, BinaryIO

IDLE_SECONDS = 30.0  # a worker waits this long for the next study, which then finds its functions compiled
GRACE_SECONDS = 5.0  # past the timeout, after which a worker ends itself because no parent has done so


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the parent ends, however it ends, so no worker outlives it."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def serve(module: str, function: str) -> None:
    """Answer each request (job, design, timeout) with `function(job, design)`. A job of None repeats the last.

    The module's `prepare`, if it has one, is called first.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must stay out of the answers
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    task = import_module(module)
    perform = getattr(task, function)
    if hasattr(task, "prepare"):
        task.prepare()
    gc.freeze()  # what is loaded stays, so collections need not look through it
    gc.enable()
    threading.Thread(target=_listen, args=(os.fdopen(os.dup(0), "rb"), inbox), daemon=True).start()
    job = answer = None  # the first answer says only that the imports are done
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        try:
            new_job, design, timeout = inbox.get(timeout=IDLE_SECONDS)
        except queue.Empty:
            os._exit(0)
        job = job if new_job is None else new_job
        # This watchdog needs no interpreter lock, so it also ends an orphan that hangs in compiled code.
        faulthandler.dump_traceback_later(timeout + GRACE_SECONDS, exit=True, file=sys.stderr)
        answer = perform(job, design)
        faulthandler.cancel_dump_traceback_later()
