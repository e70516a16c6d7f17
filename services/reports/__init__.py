"""A fit's report: one `document`, put together in `contents` and written in three formats."""
