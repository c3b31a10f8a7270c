"""The state of a long solve, in a file: its best timetable, and the populations of its search.

The file is a zip of NumPy arrays. A population is of use only to a search that lays the network out
alike, which its key says. The timetable serves in any case.
"""

import io
import json
import logging
import os
import time
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from pesp_sat.model import InputError, Network, Timetable
from pesp_sat.model.certificate import fingerprint
from pesp_sat.model.limits import MAX_CERTIFICATE_BYTES
from pesp_sat.search.settings import Settings
from pesp_sat.search.stock import Stock

_log = logging.getLogger(__name__)

VERSION = 1
SAVING_SECONDS = 20.0
_MOST_UNPACKED_BYTES = 5 * MAX_CERTIFICATE_BYTES
_MOST_SWEEPS = 10_000
# A population that is further on than this has nothing left to give but its best.
_SPENT = 0.95
_ADVICE = "delete it, or name another with --state"


class OtherNetwork(InputError):
    """The file is sound, but of no use for this network."""


class StateFile:
    def __init__(self, path: Path, network: Network, objective: str) -> None:
        self._path, self._objective = path, objective
        # The fingerprint does not depend on the order of the events, so neither may the times.
        self._events = sorted((event.id for event in network.events), key=json.dumps)
        self._fingerprint = fingerprint(network)
        self._saved_at, self._has_failed = time.monotonic(), False

    def load(self) -> tuple[Timetable | None, dict[str, Stock]]:
        """Nothing, if there is no file yet."""
        if not self._path.exists():
            return None, {}
        try:
            arrays = self._arrays()
            version, network, objective = (
                arrays[key].item() for key in ("version", "network", "objective")
            )
            if version > VERSION:
                raise InputError("this state is of a later release of pesp-sat", self._path)
            if network != self._fingerprint:
                raise OtherNetwork(f"this is the state of another network; {_ADVICE}", self._path)
            timetable = Timetable(
                zip(self._events, arrays["times"].astype(np.int64).tolist(), strict=True)
            )
            return timetable, _stocks(arrays) if objective == self._objective else {}
        except InputError:
            raise
        except Exception:  # zipfile and NumPy tell of damage by many kinds of error
            raise InputError(
                f"this is no state of pesp-sat, or it is damaged; {_ADVICE}",
                self._path,
            ) from None

    def _arrays(self) -> dict[str, np.ndarray]:
        with zipfile.ZipFile(self._path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError("this file is too large to be a state", self._path)
            return {
                name.removesuffix(".npy"): np.load(
                    io.BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
            }

    def save_if_due(
        self, best: Callable[[], Timetable | None], stocks: Callable[[], Mapping[str, Stock]]
    ) -> None:
        if time.monotonic() - self._saved_at >= SAVING_SECONDS:
            self.save(best(), stocks())

    def save(self, timetable: Timetable | None, stocks: Mapping[str, Stock]) -> None:
        """A failure is a warning, since the run itself can go on."""
        if timetable is None:
            return
        self._saved_at = time.monotonic()
        arrays = {
            "version": np.array(VERSION),
            "network": np.array(self._fingerprint),
            "objective": np.array(self._objective),
            "times": np.array([timetable[event] for event in self._events]),
        }
        for key, (members, *figures) in stocks.items():
            arrays[f"members {key}"] = members.astype(np.min_scalar_type(members.max(initial=0)))
            arrays[f"figures {key}"] = np.array(figures, np.float64)
        partial = self._path.with_name(f".{self._path.name}.partial")
        try:
            with partial.open("wb") as file:
                np.savez(file, allow_pickle=False, **arrays)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self._path)
        except OSError as error:
            if not self._has_failed:
                _log.warning("%s: the state cannot be saved: %s", self._path, error.strerror)
            self._has_failed = True


def _stocks(arrays: Mapping[str, np.ndarray]) -> dict[str, Stock]:
    found, settings = {}, Settings()
    for name in (name for name in arrays if name.startswith("members ")):
        key, members = name.removeprefix("members "), arrays[name].astype(np.int32)
        size, sweeps, penalty, spread, done = arrays[f"figures {key}"].tolist()
        sound = (
            members.ndim == 2
            and max(len(members), 2) <= size <= settings.most_members
            and 0 < sweeps <= _MOST_SWEEPS
            and 0 < penalty <= settings.most_penalty
            and spread >= 0
            and done >= 0
        )
        if not sound:
            raise ValueError(name)
        if done < _SPENT:
            found[key] = Stock(members, int(size), int(sweeps), penalty, spread, done)
    return found
