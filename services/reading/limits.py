"""The largest input that is read. Anything larger is refused before it is parsed further."""

MAX_BYTES = 10 * 2**20
"""All the files of one upload together."""
MAX_FILES = 20
MAX_UNPACKED_BYTES = 50 * 2**20
MAX_SHEETS = 200
MAX_ROWS = 50_000
"""Of one file or sheet, which may hold many stocks."""
MAX_COLUMNS = 500
MAX_CELLS = 1_000_000
"""Of one upload, the empty cells inside its tables included."""
MAX_JSON_DEPTH = 10
MAX_STOCKS = 500
