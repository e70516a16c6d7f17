"""Use cases, file readers, reports, settings and the store."""
