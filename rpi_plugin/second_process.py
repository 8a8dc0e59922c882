"""A second Python process that makes calls in turn, for work that holds the GIL or that may crash.

Unlike a pool of `multiprocessing`, it does not run the user's script again.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from itertools import count
from queue import PriorityQueue
from typing import IO, Any, Self

from rpi_hooks import InputError

# Idle threads of BLAS would spin on the first process's cores, and glibc would keep a heap for each thread.
_FRUGAL = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}


class CallError(Exception):
    """A call could not be sent, or it raised, or the process died. The text is empty after a crash."""


class SecondProcess:
    """A context. The process starts with the first call, and is ended with the context."""

    def __init__(self) -> None:
        self._waiting: PriorityQueue[tuple[int, int, Any]] = PriorityQueue()
        self._order = count()
        self._child: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """A later call starts another process."""
        if self._child is not None:
            self._waiting.put((-1, 0, None))
            self.kill()
            self._sender.join()
            self._log.close()
            self._child, self._waiting = None, PriorityQueue()

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Runs within this context use this process, and leave it with its libraries loaded."""
        if self._child is not None and self._child.poll() is not None:
            self.close()
        token = _LENT.set(self)
        try:
            yield
        finally:
            _LENT.reset(token)

    def kill(self) -> None:
        """The calls that are left all fail."""
        if self._child is not None:
            self._child.kill()

    def load(self, module: str) -> None:
        """Have it import what it will need."""
        self.submit(_load, module)

    def submit(self, function: Callable[..., Any], *arguments: Any, urgent: bool = False) -> "Future[Any]":
        """The function goes by its name. The future may fail with an `InputError` or a `CallError`."""
        if self._child is None:
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
            self._child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=self._log, env=os.environ | _FRUGAL
            )
            self._sender = threading.Thread(target=self._send_all, args=[self._child], daemon=True)
            self._sender.start()
        future: Future[Any] = Future()
        self._waiting.put((int(not urgent), next(self._order), (future, function, arguments)))
        return future

    def _send_all(self, child: "subprocess.Popen[bytes]") -> None:
        with suppress(OSError), child:  # a dead child's pipe cannot be flushed
            while (call := self._waiting.get()[-1]) is not None:
                future, *work = call
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(self._call(child, work))
                    except Exception as error:
                        future.set_exception(error if isinstance(error, InputError) else CallError(error))

    def _call(self, child: "subprocess.Popen[bytes]", work: list[Any]) -> Any:
        assert child.stdin is not None
        assert child.stdout is not None
        request = pickle.dumps(work)
        try:
            _send(request, child.stdin)
            outcome, cause, is_input = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            child.kill()
            status = child.wait()
            self._log.seek(0)
            last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise CallError(last_words if status == 1 else "") from None
        if cause is not None:
            raise InputError(cause) if is_input else CallError(cause)
        return outcome


_LENT: ContextVar[SecondProcess | None] = ContextVar("lent", default=None)


@contextmanager
def lent_or_new() -> Iterator[SecondProcess]:
    """For one run. If that fails, even a lent process is ended, since it may still be working for the run."""
    process, is_kept = _LENT.get() or SecondProcess(), False
    try:
        yield process
        is_kept = process is _LENT.get()
    finally:
        if not is_kept:
            process.close()


def _send(message: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _load(module: str) -> None:
    with importing():
        import_module(module)


@contextmanager
def importing() -> Iterator[None]:
    """For a process of our own. The libraries' objects are never garbage, and to search them takes long."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _serve() -> None:
    """Until the first process closes the pipe, as it also does when it is killed."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not mix with the answers
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        request = pickle.load(sys.stdin.buffer)
        try:
            function, arguments = pickle.loads(request)
            _send((function(*arguments), None, False), answers)
        except InputError as error:
            _send((None, error.cause, True), answers)
        except Exception as error:
            _send((None, f"{type(error).__name__}: {error}", False), answers)


if __name__ == "__main__":
    _serve()
