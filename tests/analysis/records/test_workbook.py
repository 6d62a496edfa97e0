"""Workbooks as Excel and other programs save them."""

import io
import math
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from logs import lives

from sparetwin import InputError

ROWS = [["unit", "time", "event", "note"], ["a", 0, "installed"], ["a", 5, "failed"]]
LIVES = [("a", 0, 0, 5, None, None)]


def workbook(rows=ROWS, change=lambda sheet: None, replacing=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace(" />", "/>").replace("<v></v>", "<v/>")
            for pair in replacing:
                text = text.replace(*pair)
            new.writestr(name, text)
    return edited.getvalue()


def test_the_strict_format():
    names = [
        (f"schemas.openxmlformats.org/{part}/2006/", f"purl.oclc.org/ooxml/{part}/")
        for part in ("spreadsheetml", "officeDocument")
    ]
    assert lives(workbook(replacing=names)) == LIVES


@pytest.mark.parametrize(
    ("value", "saved", "cause"),
    [("=2+3", "<v/>", "formula"), ("=2+3", "<v>0</v>", "formula"), ("#DIV/0!", "", "the error")],
)
def test_a_cell_with_no_value_is_refused_only_where_it_is_used(value, saved, cause):
    def with_it_in(cell):
        return workbook(change=lambda s: s.__setitem__(cell, value), replacing=[("<v/>", saved)])

    with pytest.raises(InputError, match=f"B3 holds (a )?{cause}"):
        lives(with_it_in("B3"))
    assert lives(with_it_in("D3")) == LIVES


def test_a_formula_with_its_value():
    rows = [*ROWS[:2], ["a", "=2+3", "failed"]]
    assert lives(workbook(rows, replacing=[("<v/>", "<v>5</v>")])) == LIVES


def test_a_merged_value_fills_its_range_and_a_banner_is_no_row():
    def merge(sheet):
        for cells in ("A1:D1", "A3:A4", "A5:D5"):
            sheet.merge_cells(cells)

    assert lives(workbook([["Date"], *ROWS, ["Printed on Monday"]], merge)) == LIVES


def test_a_hidden_sheet_is_read_only_by_name():
    def add_old_copy(sheet):
        old = sheet.parent.copy_worksheet(sheet)
        old.title, old.sheet_state, old["B3"] = "old", "hidden", 7

    assert lives(workbook(change=add_old_copy)) == LIVES
    assert lives(workbook(change=add_old_copy), sheet="old")[0][3] == 7


def test_durations_and_times_of_day():
    ages = [["age", "status"], [timedelta(hours=60), "F"], [time(6), "S"]]
    assert [life[2:4] for life in lives(workbook(ages))] == [(2.5, 2.5), (0.25, math.inf)]
    log = [["unit", "date", "time", "event"], ["a", datetime(2024, 1, 1), time(6), "installed"]]
    log.append(["a", datetime(2024, 1, 6), datetime(1900, 1, 1, 6), "failed"])
    assert lives(workbook(log)) == LIVES
