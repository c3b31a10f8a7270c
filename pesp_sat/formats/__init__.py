"""One module per file format, over one tolerant table reader."""
