"""A program that unpacks one workbook: its bytes in, its sheets out as JSON.

The workbook library is native code, and a damaged file or one far-off cell can make it abort or
ask for terabytes. Here that ends only this process. It imports nothing of ours, to start quickly.
"""

import contextlib
import datetime
import io
import json
import sys
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_LONGEST_TEXT = 600
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


def _cell(value: object) -> str | float:
    if isinstance(value, datetime.date):
        # A year in a cell with a date format shows as a day of 1905.
        days = value.toordinal() - _EXCEL_EPOCH.toordinal()
        return float(days) if 1800 <= days <= 2200 else value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if value == value else ""
    return str(value)[:_LONGEST_TEXT]


def _sheets(content: bytes, request: dict[str, Any]) -> list[dict[str, Any]]:
    """Every worksheet's name; the size of those wanted; and their cells while there is room."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    wanted, room = request["sheets"], request["cells"]
    found = []
    for index, about in enumerate(workbook.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        entry: dict[str, Any] = {"name": about.name}
        found.append(entry)
        named = " ".join(about.name.casefold().split()) in wanted
        visible = about.visible == SheetVisibleEnum.Visible
        if (named or (visible and not wanted)) and len(found) <= request["most_sheets"]:
            sheet = workbook.get_sheet_by_index(index)
            entry["size"] = size = [last + 1 for last in sheet.end or (-1, -1)]
            room -= size[0] * size[1]
            rows = sheet.to_python(skip_empty_area=False) if room >= 0 and sheet.end else []
            entry["rows"] = [[_cell(value) for value in row] for row in rows]
    return found


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError, OSError):  # macOS does not limit memory
            resource.setrlimit(resource.RLIMIT_AS, (request["memory"], request["memory"]))
    try:
        answer: object = _sheets(sys.stdin.buffer.read(), request)
    except PasswordError:
        answer = "the workbook has a password; save a copy without one"
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
