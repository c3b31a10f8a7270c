"""A module or package for each file format, and the readers of tables that they share."""
