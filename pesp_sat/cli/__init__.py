"""The command line. Each command parses its arguments, calls the library and prints."""

from pesp_sat.cli.program import main

__all__ = ["main"]
