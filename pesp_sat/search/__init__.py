"""The tree search: good timetables for large networks. docs/engine.md explains the method."""
