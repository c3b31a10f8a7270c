"""The argument NETWORK, with the options that say how to read it."""

import datetime
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from pesp_sat.formats.output import require_writable
from pesp_sat.formats.plan.study_tables import STANDALONE_TABLES
from pesp_sat.formats.reading import kind_of, own_timetable, own_timetable_file, read, source_files
from pesp_sat.formats.sheets import paths_of_tables
from pesp_sat.formats.timetable import read_timetable
from pesp_sat.model import InputError, Network, Timetable
from pesp_sat.railway.network import PlanNetwork


@frozen
class Source:
    path: Path
    options: Mapping[str, Any]

    @property
    def date(self) -> datetime.date | None:
        return self.options["date"]

    def reading(self, **more: Any) -> "Source":
        return Source(self.path, {**self.options, **more})

    def read(self, *timetables: Path | None, needs_lines: bool = True) -> Network:
        """A plan's step is made fine enough for the timetables."""
        network = read(self.path, timetables=list(filter(None, timetables)), **self.options)
        if needs_lines and isinstance(network, PlanNetwork) and not network.plan.stops:
            for table, command in STANDALONE_TABLES.items():
                if getattr(network.plan, table):
                    raise InputError(
                        f"this plan has {table} but no table 'stops'; it is for "
                        f"'pesp-sat {command}'",
                        self.path,
                    )
        if needs_lines and self.path.is_dir() and kind_of(self.path) == "a line pool":
            raise InputError(
                "this folder has a line pool but no events; it is for 'pesp-sat choose-lines'",
                self.path,
            )
        return network

    def timetable(self, network: Network, path: Path | None) -> Timetable | None:
        """The one in that file, or else the network's own."""
        return read_timetable(path, network) if path else own_timetable(self.path, network)

    def required_timetable(self, network: Network, path: Path | None) -> Timetable:
        timetable = self.timetable(network, path)
        if timetable is None:
            raise InputError(
                "there is no timetable with this network; name one, or make one with "
                "'pesp-sat solve'",
                self.path,
            )
        return timetable

    def inputs(self, timetable: Path | None = None, own: bool = False) -> list[Path]:
        """With `own`, the network's own timetable counts where no other is named."""
        timetable = timetable or (own_timetable_file(self.path) if own else None)
        return [
            *source_files(self.path),
            *filter(None, map(self.options.get, ("demand", "requests"))),
            *(
                source_files(timetable)
                if timetable and timetable.is_dir()
                else filter(None, [timetable])
            ),
        ]

    def require_outputs(
        self,
        outputs: list[Path | None],
        timetable: Path | None = None,
        own: bool = False,
        also: Path | None = None,
    ) -> list[Path]:
        """Refuse outputs that are unwritable, or are an input or each other. Returns all these."""
        taken = [*self.inputs(timetable, own), *filter(None, [also])]
        for output in filter(None, outputs):
            require_writable(output, taken)
            taken.append(output)
        return taken

    def require_tables(self, output: Path | None, inputs: list[Path], names: Iterable[str]) -> None:
        """Refuse a file or folder for tables with these names, if they could not be written."""
        if output:
            for path in paths_of_tables(names, output):
                require_writable(path, inputs, new_folders=path.parent == output)
