"""Bundled stocks: a table and a spec for each published analysis."""
