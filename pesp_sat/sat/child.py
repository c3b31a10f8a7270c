"""Run a job in a child process. The SAT solver cannot be interrupted, but a child can be killed."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, ParamSpec, TypeVar

from pesp_sat.budget import Budget

Arguments = ParamSpec("Arguments")
Message = TypeVar("Message")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def in_child(
    budget: Budget,
    job: Callable[Arguments, Iterator[Message]],
    *args: Arguments.args,
    **kwargs: Arguments.kwargs,
) -> Iterator[Message]:
    """What the job yields until it ends or the budget does. The child is gone afterwards."""
    if budget.over:
        return
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        assert child.stdin and child.stdout

        def end() -> None:
            child.kill()
            child.wait()

        timer = threading.Timer(min(budget.seconds_left, threading.TIMEOUT_MAX), end)
        timer.daemon = True
        timer.start()
        try:
            with budget.on_stop(end), suppress(BrokenPipeError, EOFError, pickle.UnpicklingError):
                pickle.dump((job, args, kwargs), child.stdin)
                child.stdin.flush()
                while True:
                    yield pickle.load(child.stdout)
            if child.wait() and not budget.over:
                errors.seek(0)
                said = errors.read().decode(errors="replace").strip()
                raise ChildProcessError(f"the SAT solver died ({child.returncode}): {said}")
        finally:
            timer.cancel()
            end()
            child.stdout.close()
            with suppress(BrokenPipeError):
                child.stdin.close()


def serve() -> None:
    """The child's side: read a job, send back what it yields."""
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the solver prints must not reach the results
    job, args, kwargs = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, args=(sys.stdin.buffer,), daemon=True).start()
    for message in job(*args, **kwargs):
        pickle.dump(message, results)
        results.flush()
    os._exit(0)  # freeing a large formula would only keep the parent waiting


def _exit_with_parent(pipe: IO[bytes]) -> None:
    os.read(pipe.fileno(), 1)  # returns when the parent's end closes, however it died
    os._exit(1)
