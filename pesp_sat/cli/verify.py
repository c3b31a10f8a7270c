from pathlib import Path

import click

from pesp_sat.api import verify
from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, exact_keys, print_json, print_summary
from pesp_sat.cli.source import Source
from pesp_sat.formats.certificate import read_certificate
from pesp_sat.model.errors import located
from pesp_sat.model.result import relative_gap
from pesp_sat.passengers.objectives import objective_of
from pesp_sat.wording.results import number, percent


@click.command("verify")
@options.network
@click.argument("certificate_path", metavar="CERTIFICATE", type=options.PATH)
@click.option(
    "--export-drat",
    "folder",
    type=options.PATH,
    metavar="FOLDER",
    help="Also write each DRAT proof with its CNF, for other checkers.",
)
@options.printing
def command(
    source: Source,
    certificate_path: Path,
    folder: Path | None,
    as_json: bool,
) -> Exit:
    """Check a certificate, without any solver, and say what it proves."""
    network = source.read()
    certificate = read_certificate(certificate_path)
    exported: list[Path] = []
    with located(certificate_path):
        if folder:
            from pesp_sat.formats.drat import export_drat

            inputs = [*source.inputs(), certificate_path]
            exported = export_drat(network, certificate, folder, inputs)
        proved = verify(network, certificate)
    name = objective_of(certificate)

    if as_json:
        print_json(
            {
                "valid": proved.valid,
                "reason": proved.reason,
                "status": proved.status,
                **exact_keys(objective=proved.objective, lower_bound=proved.lower_bound),
                "objective_name": name,
                "files": [str(path) for path in exported],
            }
        )
    else:
        gap = relative_gap(proved.objective, proved.lower_bound)
        nothing = "nothing: there is no DRAT proof" if folder and proved.valid else None
        print_summary(
            [
                ("valid", "yes" if proved.valid else f"no: {proved.reason}"),
                ("status", proved.status if proved.valid else None),
                (
                    "objective",
                    None if proved.objective is None else f"{number(proved.objective)} ({name})",
                ),
                ("lower bound", None if proved.lower_bound is None else number(proved.lower_bound)),
                ("gap", None if gap is None else percent(gap)),
                ("exported", ", ".join(map(str, exported)) or nothing),
            ]
        )
    return Exit.GOOD if proved.valid else Exit.PROVEN_NO
