"""A dask.distributed cluster as the place where the search's islands are bred."""

import logging
import signal
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

from pesp_sat.budget import Budget
from pesp_sat.model import InputError
from pesp_sat.search.annealer import AnyAnnealer, Best
from pesp_sat.search.evolution import Herd
from pesp_sat.search.stock import Stock
from pesp_sat.search.venue import Venue
from pesp_sat.solving.islands import Archipelago
from pesp_sat.tables import Times

_log = logging.getLogger(__name__)

_CONNECT_SECONDS, _CLOSE_SECONDS = 3, 1
_RECOUNT_SECONDS = 1.0
# A shorter search is over before its epochs could pay.
_LEAST_SECONDS = 2.0
_ANY_LOOPBACK_PORT = "127.0.0.1:0"


class Cluster(Venue):
    def __init__(self, client: Any, islands: int | None) -> None:
        super().__init__()
        self._client, self._islands = client, islands
        self._threads, self._counted_at = -1, -_RECOUNT_SECONDS
        self._is_lost = False
        self._futures: set[Any] = set()  # a future that nobody holds is cancelled

    def herd(
        self,
        annealer: AnyAnnealer,
        budget: Budget,
        best: Best,
        seeds: Sequence[Times],
        stock: Stock | None,
    ) -> Herd:
        if budget.seconds_left < _LEAST_SECONDS or self._is_lost:
            return super().herd(annealer, budget, best, seeds, stock)
        return Archipelago(self, self._islands, annealer, budget, best, seeds, stock)

    def threads(self) -> int:
        if not self._is_lost and time.monotonic() - self._counted_at >= _RECOUNT_SECONDS:
            before, self._threads, self._counted_at = self._threads, 0, time.monotonic()
            # `Client.nthreads` would wait for ever if the scheduler died just then.
            with self._watching(), suppress(TimeoutError):
                asked = self._client.scheduler.ncores
                self._threads = sum(
                    self._client.sync(asked, callback_timeout=_CONNECT_SECONDS).values()
                )
            if self._threads != before and not self._is_lost:
                waiting = "; the search goes on here" * (not self._threads)
                _log.info("threads on the cluster: %d%s", self._threads, waiting)
        return 0 if self._is_lost else self._threads

    def share(self, data: bytes) -> Any:
        """As the result of a task, which the scheduler can run again; scattered data it cannot."""
        with self._watching(), warnings.catch_warnings(action="ignore"):  # of its size
            return self._client.submit(bytes, data, pure=False)

    def submit(
        self, done: Callable[[Any], None], task: Callable[..., Any], *arguments: Any
    ) -> None:
        def finished(future: Any) -> None:
            self._futures.discard(future)
            try:
                done(future.result())
            except BaseException as error:  # being cancelled is no `Exception`
                done(error)

        with self._watching(), warnings.catch_warnings(action="ignore"):
            self._futures.add(future := self._client.submit(task, *arguments, pure=False))
            future.add_done_callback(finished)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """dask tells of a lost scheduler by many kinds of error."""
        try:
            yield
        except Exception:
            if not self._is_lost:
                _log.warning("the cluster's scheduler is lost, so the search goes on here")
            self._is_lost = True

    def leave(self) -> None:
        self._is_lost = True


@contextmanager
def connected(address: str, workers: int, islands: int | None) -> Iterator[Cluster]:
    """To the scheduler at that address; or for "local", to a new cluster on this machine."""
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs dask.distributed; install pesp-sat with its extra 'cluster'"
        ) from None

    with ExitStack() as stack:
        stack.enter_context(_quiet("distributed", "distributed.client", "tornado", "asyncio"))
        stack.enter_context(
            dask.config.set({"distributed.comm.timeouts.connect": _CONNECT_SECONDS})
        )
        place: Any = address
        if address.casefold() == "local":
            place = _local(workers)
            stack.callback(_shut_down, place)
        try:
            client = Client(place, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"no scheduler answers at {address} ({error}); give its address, as in "
                "tcp://127.0.0.1:8786, or 'local'"
            ) from None
        stack.callback(_close, client)
        cluster = Cluster(client, islands)
        stack.callback(cluster.leave)
        yield cluster


def _local(workers: int) -> Any:
    from distributed import LocalCluster

    # A terminal sends Ctrl-C to the workers too. They inherit this mask, and so leave it to us.
    masks = hasattr(signal, "pthread_sigmask")
    if masks:
        resource_tracker.ensure_running()  # starting it later would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if masks else set()
    try:
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=_ANY_LOOPBACK_PORT,
            worker_dashboard_address=_ANY_LOOPBACK_PORT,
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
    except (RuntimeError, OSError) as error:
        raise ChildProcessError(f"the local cluster did not start: {error}") from None
    finally:
        if masks:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _close(own: Any) -> None:
    with suppress(Exception):
        own.close(timeout=_CLOSE_SECONDS)


def _shut_down(cluster: Any) -> None:
    """Its workers would first finish their epochs, which nobody waits for."""
    for nanny in list(cluster.workers.values()):
        with suppress(Exception):
            nanny.status = type(nanny.status).closing  # or it would start its worker again
            nanny.process.process.kill()
    _close(cluster)


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    """What matters of dask's notes is told in our own words."""
    loggers = [logging.getLogger(name) for name in names]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
