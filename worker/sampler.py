"""The worker's handle on its sampler process, which lives long and keeps compiled models warm.

This module imports little, so that a command can start the process before its own imports.
"""

import contextlib
import itertools
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping
from typing import Any, Self

from worker import protocol
from worker.protocol import Message

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DELIVERY_SECONDS = 10
if sys.platform == "win32":
    _FLAGS = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NEW_PROCESS_GROUP
else:
    _FLAGS = 0


class Child:
    """One sampler process. Each fit has a ticket, and an inbox that ends with its outcome."""

    def __init__(self) -> None:
        # -P: a folder named `models` or `worker` in the user's directory must not be imported.
        # A process group of its own: Ctrl-C is for the parent to handle.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "worker.sampler_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            process_group=None if sys.platform == "win32" else 0,
            creationflags=_FLAGS,
        )
        self.alive = True
        self._tickets = itertools.count()
        self._inboxes: dict[int, queue.SimpleQueue[Message]] = {}
        self._changed = threading.Condition()
        self._reader = threading.Thread(target=self._route, name="sampler", daemon=True)
        self._reader.start()

    def submit(self, work: Mapping[str, Any]) -> queue.SimpleQueue[Message]:
        """The inbox's last message is `succeeded`, `failed` or `died`."""
        assert self.process.stdin
        inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        with self._changed:
            ticket = next(self._tickets)
            self._inboxes[ticket] = inbox
            if not self.alive:
                inbox.put(Message("died", ticket))
        # If the pipe has closed, the reader reports the death.
        with contextlib.suppress(OSError, ValueError):
            protocol.send(self.process.stdin, Message("fit", ticket, work))
        return inbox

    def abandon_latest(self) -> None:
        """Kill the fit that is sampling, once the one before it has been delivered."""
        with self._changed:
            self._changed.wait_for(lambda: len(self._inboxes) <= 1, _DELIVERY_SECONDS)
        self.kill()

    def kill(self) -> None:
        self.process.kill()
        self._reader.join()

    def _route(self) -> None:
        replies = self.process.stdout
        assert replies and self.process.stdin
        try:
            while replies.readline() not in (protocol.GREETING, b""):
                pass
            while message := protocol.receive(replies):
                with self._changed:
                    self._inboxes[message.ticket].put(message)
                    if message.kind in ("succeeded", "failed"):
                        del self._inboxes[message.ticket]
                        self._changed.notify_all()
        finally:
            self.process.kill()
            with self._changed:
                self.alive = False
                while self._inboxes:
                    ticket, inbox = self._inboxes.popitem()
                    inbox.put(Message("died", ticket))
                self._changed.notify_all()
            self.process.wait()
            for pipe in (replies, self.process.stdin):
                with contextlib.suppress(OSError):
                    pipe.close()


class Sampler:
    """Starts a sampler process at once, and another whenever the last has died."""

    def __init__(self) -> None:
        self._child = Child()

    def child(self) -> Child:
        if not self._child.alive:
            self._child = Child()
        return self._child

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._child.kill()
