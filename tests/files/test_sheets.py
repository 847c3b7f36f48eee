"""The same sheet as .xlsx, .xls and .ods, each written by a library of its own."""

import datetime
import io
import re
import zipfile
from typing import NamedTuple

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from entrisk import InputError

FAILED, UNSAVED = object(), object()


class Percent(NamedTuple):
    value: float


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xlsx(rows):
    book = openpyxl.Workbook()
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            cell = book.active.cell(r, c)
            if isinstance(value, Percent):
                value, cell.number_format = value.value, "0.0%"
            cell.value = {FAILED: "#DIV/0!", UNSAVED: "=1+1"}.get(value, value)
    return saved(book)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if value is FAILED:
                sheet.row(r).set_cell_error(c, "#DIV/0!")
            elif isinstance(value, Percent):
                sheet.write(r, c, value.value, xlwt.easyxf(num_format_str="0.0%"))
            elif isinstance(value, datetime.date):
                sheet.write(r, c, value, xlwt.easyxf(num_format_str="DD.MM.YYYY"))
            elif value is not None:
                sheet.write(r, c, value)
    return saved(book)


def ods_cell(value):
    if value is None or value is UNSAVED:
        return table.TableCell(**{"formula": "of:=1+1"} if value else {})
    if value is FAILED:
        # As OpenOffice saves it: the value is 0.
        about, value = {"formula": "of:=1/0", "valuetype": "float", "value": 0}, "#DIV/0!"
    elif isinstance(value, Percent):
        about = {"valuetype": "percentage", "value": value.value}
    elif isinstance(value, datetime.date):
        about = {"valuetype": "date", "datevalue": value.isoformat()}
    elif isinstance(value, str):
        about = {"valuetype": "string"}
    else:
        about = {"valuetype": "float", "value": value}
    cell = table.TableCell(**about)
    cell.addElement(text.P(text=str(value)))
    return cell


def ods(rows):
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet := table.Table(name="Data"))
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for value in row or [None]:
            line.addElement(ods_cell(value))
    return saved(book)


each_format = pytest.mark.parametrize("save", [xlsx, xls, ods])


@each_format
def test_a_title_a_margin_dates_percentages_and_a_total(read, save):
    day = datetime.date(2020, 1, 31)
    rows = [[], [None, "Our losses"], [], [None, "When", "paid", "loss ratio"]]
    rows += [[None, day, x, Percent(x / 70)] for x in (1.234, 50, 0.07)] + [[None, "Total", 51.304]]
    found = read(save(rows))
    assert (found.columns, found["paid"].tolist()) == (("paid",), [1.234, 50, 0.07])
    assert found.left_out == {"When": "dates", "loss ratio": "percentages"}
    assert "row 8" in " ".join(found.notes)


@each_format
def test_percentages_count_as_in_the_csv(read, save):
    found = read(save([["x"], [Percent(0.07)], [Percent(1)], [Percent(0.125)]]))
    assert found.to_dict() == read("x\n7%\n100%\n12.5%\n").to_dict()


@pytest.mark.parametrize(
    ("save", "cell"),
    [(xlsx, FAILED), (xls, FAILED), (ods, FAILED), (xlsx, UNSAVED), (ods, UNSAVED)],
)
def test_formulas_without_a_value_are_missing_wherever_they_stand(read, save, cell):
    content = save([[], [None, "x"], *([None, x] for x in (4, cell, 9, 2, cell, cell))])
    with pytest.raises(InputError, match=r"row 4, column 'x'.*formula.*3 missing cells"):
        read(content)
    found = read(content, nan_policy="omit")
    assert (found["x"].tolist(), found.omitted) == ([4, 9, 2], 3)


def test_a_whole_column_of_unsaved_formulas(read):
    rows = [[x, UNSAVED] for x in (4.5, 9, 2)]
    assert "no saved value" in read(xlsx([["fire", "net"], *rows])).left_out["net"]
    with pytest.raises(InputError, match=r"column 'net loss'.*no saved value"):
        read(xlsx([["fire", "net loss"], *rows]))


def test_formulas_saved_as_zero_by_a_program_that_cannot_calculate(read):
    def with_result(value):
        source, buffer = (
            zipfile.ZipFile(io.BytesIO(xlsx([["x"], [4], [9], [UNSAVED]]))),
            io.BytesIO(),
        )
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in source.namelist():
                copy.writestr(
                    name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, source.read(name))
                )
        return buffer.getvalue()

    assert read(with_result(2))["x"].tolist() == [4, 9, 2]
    with pytest.raises(InputError, match="no saved value"):
        read(with_result(0))


def test_formats_that_cannot_be_read_leave_the_values_and_a_note(read, monkeypatch):
    monkeypatch.setattr("entrisk._files.cells.sheets.hidden_facts", lambda *_: 1 / 0)
    found = read(xls([["x"], [4], [9]]))
    assert found["x"].tolist() == [4, 9]
    assert "formats could not be read" in found.notes[0]
