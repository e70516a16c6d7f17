"""A report in no format. Its text is plain: each writer escapes it in its own way."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from models.answers.summary import Summary
from services.figures import wording


@dataclass(frozen=True)
class Number:
    """Pages show the text. A workbook keeps the value, and shows it alike."""

    value: float | None
    text: str


Cell = Number | str | None
Rows = Iterable[Sequence[Cell]]


@dataclass(frozen=True)
class Table:
    sheet: str
    """A short name, unique in the report."""
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    printed: bool = True
    """False if it is too wide or long for a page, and only the workbook has it."""

    def numeric(self) -> list[bool]:
        """Which columns stand at the right. The first never does."""
        columns = list(zip(*self.rows, strict=True))
        return [i > 0 and any(isinstance(c, Number) for c in one) for i, one in enumerate(columns)]


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Points:
    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    lines: Sequence[str]


Block = Table | Picture | Paragraph | Points | Code
#: Gives a figure, by name, in the format that a writer takes.
Draw = Callable[[str], bytes]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    alert: str | None
    """What must be read before anything else."""
    sections: Sequence[Section]

    def tables(self) -> list[Table]:
        return [b for one in self.sections for b in one.blocks if isinstance(b, Table)]

    def pages(self) -> Iterator[tuple[str, list[tuple[str, Block]]]]:
        """Each printed section's title and blocks. Tables and figures come with their numbers."""
        counts = {Table: 0, Picture: 0}

        def label(block: Block) -> str:
            if not isinstance(block, Table | Picture):
                return ""
            counts[type(block)] += 1
            noun = "Table" if isinstance(block, Table) else "Figure"
            return f"{noun} {counts[type(block)]}. {block.title}."

        for section in self.sections:
            if shown := [b for b in section.blocks if not isinstance(b, Table) or b.printed]:
                yield section.title, [(label(block), block) for block in shown]


def text_of(cell: Cell) -> str:
    return cell.text if isinstance(cell, Number) else cell or ""


def _written(form: Callable[[float], str]) -> Callable[[float | None], Number]:
    return lambda value: Number(value, wording.DASH if value is None else form(value))


number = _written(wording.number)
fish = _written(wording.fish)
exact = _written(wording.exact)
decimals = _written(wording.decimals)
chance = _written(wording.chance)
change = _written(wording.change)
share = _written("{:.0%}".format)
whole = _written("{:,.0f}".format)
year = _written("{:.0f}".format)
thousandths = _written("{:.3f}".format)

SPREAD = ("5%", "95%")


def spread(summary: Summary | None, form: Callable[[float | None], Number] = fish) -> list[Cell]:
    """The estimate and the ends of its 90% interval."""
    if summary is None:
        return [form(None)] * 3
    return [form(summary.estimate), *(form(summary.percentiles[end]) for end in ("5", "95"))]


def table(
    sheet: str,
    title: str,
    headers: Sequence[str],
    rows: Rows,
    note: str = "",
    printed: bool = True,
) -> list[Table]:
    """The table without its empty columns, or no table if it has no rows."""
    rows = list(rows)
    kept = [
        i
        for i in range(len(headers))
        if any(text_of(row[i]) not in ("", wording.DASH) for row in rows)
    ]
    cells = [[row[i] for i in kept] for row in rows]
    return [Table(sheet, title, [headers[i] for i in kept], cells, note, printed)] if kept else []
