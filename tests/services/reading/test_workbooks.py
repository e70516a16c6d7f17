import datetime

import pytest

from tests.support.tables import (
    BROOD,
    BROOD_HEADER,
    RUN,
    RUN_HEADER,
    as_ods,
    as_xls,
    as_xlsx,
    changed,
    clean_brood,
    clean_run,
    faults,
    numbers,
    read,
    warned,
)

TABLE = [RUN_HEADER, *RUN]


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
def test_formats_with_a_notes_sheet_first_and_ages_stored_as_numbers(write):
    rows = [["Chilkat"], [None], [None, *RUN_HEADER[:5], 1.2, 1.3, 2.3], *([None, *r] for r in RUN)]
    dataset = read(
        write({"Notes": [["Year", "When the fish came"], ["Esc", "Fish"]], "Data": rows})
    )
    assert numbers(dataset) == clean_run()
    assert (dataset.sources[0].table, dataset.sources[0].header_row) == ("Data", 3)
    assert warned(dataset, "not read: Notes")


def test_dates_percent_formats_and_merged_headers():
    top = ["Year", "Escapement", None, "Harvest", None, "Age"]
    lower = [None, "Number", "CV (%)", "Number", "CV (%)", 4, 5, 6]

    def edit(book):
        for cells in ("A1:A2", "B1:C1", "D1:E1", "F1:H1"):
            book["Data"].merge_cells(cells)
        for row in book["Data"].iter_rows(min_row=3):
            row[2].number_format = row[4].number_format = "0%"
        book["Data"]["A3"] = datetime.datetime(1976, 7, 1)
        book["Data"]["A4"].number_format = "yyyy-mm-dd"

    assert numbers(read(as_xlsx({"Data": [top, lower, *RUN]}, edit))) == clean_run()


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B2*2"])
def test_formula_with_no_value_is_pointed_out(cell):
    dataset = read(as_xlsx({"Data": changed(TABLE, 2, 3, cell)}))
    assert dataset.columns["harvest"][1] is None
    assert warned(dataset, "Formulas", "D3")


def test_hidden_sheet_is_read_only_by_name():
    def hide(book):
        book["Old"].sheet_state = "hidden"

    content = as_xlsx({"Data": TABLE, "Old": [BROOD_HEADER, *BROOD]}, hide)
    assert warned(read(content), "Hidden", "Old")
    assert numbers(read(content, sheet="old")) == clean_brood()
    assert "Data, Old" in faults(content, sheet="New")[0].detail


def test_fault_names_its_sheet_row_and_column():
    (fault,) = faults(as_xlsx({"Data": [[], *changed(TABLE, 2, 3, -1)]}))
    assert (fault.table, fault.row, fault.column) == ("Data", 4, "harvest")
