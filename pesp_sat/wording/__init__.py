"""Figures and findings in words, the same on the terminal and in a report."""
