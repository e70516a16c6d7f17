"""Writes measured tables into the docs, each between a pair of marks."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def publish(page: str, name: str, text: str) -> None:
    """Print the text, and put it in place of the page's block of this name."""
    print(f"\n{text}", flush=True)
    path, (begin, end) = DOCS / page, (f"<!-- {name} -->", f"<!-- /{name} -->")
    block = re.compile(f"{begin}.*{end}", re.DOTALL)
    path.write_text(
        block.sub(lambda _: f"{begin}\n{text}\n{end}", path.read_text("utf-8")), "utf-8"
    )
