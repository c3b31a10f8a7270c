"""Invented railways, to try the commands on and to measure them with."""
