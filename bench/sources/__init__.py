"""The corpus's sources, by kind. Each module's `streams` gives its files."""
