"""Find the few rules that clash, and say why. docs/conflicts.md explains the method."""
