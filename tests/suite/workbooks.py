"""Reads workbooks with other libraries, or saves one table in many ways. Prints each call of `sheet` with its table."""

import datetime as dt
import itertools
import json
import sys
from pathlib import Path

import openpyxl
import xlwt
from odf import opendocument, table, teletype, text
from odf.namespaces import OFFICENS, TABLENS


def clock(seconds):
    hours, rest = divmod(round(seconds), 3600)
    return f"{hours:02}:{rest // 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")


def shown(value, has_times):
    """A value as kdp should give it."""
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d} {shown(value.time(), True)}" if has_times else f"{value:%Y-%m-%d}"
    if isinstance(value, dt.time):
        return clock(3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6)
    if isinstance(value, dt.timedelta):
        return clock(value.total_seconds())
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    if isinstance(value, str) and value.isdigit() and value[0] != "0":
        return int(value)
    return value


def tell(path, name, cells, merged=()):
    """`cells` maps a row and a column to a value. Each merged area has its top, left, bottom and right."""
    rows, columns = (sorted({place[axis] for place in cells}) for axis in (0, 1))
    for top, left, bottom, right in merged:
        for place in itertools.product(range(top, bottom + 1), range(left, right + 1)):
            cells[place] = cells.get((top, left), "")
    timed = {place[1] for place, value in cells.items() if isinstance(value, dt.datetime) and value.time() != dt.time()}
    grid = [[shown(cells.get((row, column), ""), column in timed) for column in columns] for row in rows]
    if len(grid) > 1:
        print(json.dumps([f'sheet("{path}", "{name}")', [[str(label) for label in grid[0]], *grid[1:]]]))
        return
    # A lone row is a header. It gives no rows, but a diagnostic shows it.
    print(json.dumps([f'sheet("{path}", "{name}")', " | ".join(grid[0])]))


def read_xlsx(path):
    for sheet in openpyxl.load_workbook(path, data_only=True):
        cells = {(c.row, c.column): c.value for row in sheet.iter_rows() for c in row if c.value is not None}
        tell(
            path, sheet.title, cells, [(a.min_row, a.min_col, a.max_row, a.max_col) for a in sheet.merged_cells.ranges]
        )


def open_document_value(cell):
    stored = {name: value for (space, name), value in cell.attributes.items() if space == OFFICENS}
    if "date-value" in stored:
        return dt.datetime.fromisoformat(stored["date-value"])
    if "time-value" in stored:
        hours, minutes, seconds = map(float, stored["time-value"][2:-1].replace("H", "M").split("M"))
        return dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return float(stored["value"]) if "value" in stored else teletype.extractText(cell)


def read_ods(path):
    def count(element, name):
        return int(element.attributes.get((TABLENS, f"number-{name}"), 1))

    for sheet in opendocument.load(path).getElementsByType(table.Table):
        cells, merged, row = {}, [], 1
        for line in sheet.getElementsByType(table.TableRow):
            column = 1
            for cell in line.childNodes:
                if (value := open_document_value(cell)) != "":
                    cells |= {(row, column + step): value for step in range(count(cell, "columns-repeated"))}
                    bottom, right = row + count(cell, "rows-spanned"), column + count(cell, "columns-spanned")
                    merged.append((row, column, bottom - 1, right - 1))
                column += count(cell, "columns-repeated")
            row += count(line, "rows-repeated")
        if cells:
            tell(path, sheet.getAttribute("name"), cells, merged)


TABLE = [
    ["Code", "Name", "Rate", "Due", "Starts", "Lead"],
    ["007", "Zoë", 1234.5, dt.datetime(2027, 1, 13), dt.time(8, 30), True],
    [12, "Lee, Bo", -0.25, dt.datetime(2027, 2, 3), dt.time(17, 5), False],
]
TYPED = [
    TABLE[0],
    ["007", " Zoë ", "1.234,50", "13.01.2027", "08:30", "TRUE"],
    ["12", "Lee, Bo", "-0,25", "03.02.2027", "17:05", "false"],
]


def save_xlsx(path, cells, title, in_1904):
    book = openpyxl.Workbook(iso_dates=title and not in_1904)
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904 if in_1904 else book.epoch
    book.active.title = "Staff"
    for (row, column), value in cells.items():
        book.active.cell(row + 1, column + 1, value)
    if title:
        book.active["A1"] = "Staff, spring"
        book.active.merge_cells("A1:H1")
    book.save(path)


def save_xls(path, cells, title, in_1904):
    book = xlwt.Workbook()
    book.dates_1904 = in_1904
    sheet = book.add_sheet("Staff")
    for (row, column), value in cells.items():
        code = {dt.datetime: "D-MMM-YY", dt.time: "h:mm"}.get(type(value), "General")
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    if title:
        sheet.write_merge(0, 0, 0, 7, "Staff, spring")
    book.save(path)


def open_document_cell(value):
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    if isinstance(value, dt.datetime):
        return table.TableCell(valuetype="date", datevalue=f"{value:%Y-%m-%d}")
    if isinstance(value, dt.time):
        return table.TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM}00S")
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


def save_ods(path, cells, title, _):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Staff")
    for row in range(8):
        line = table.TableRow(parent=sheet)
        for column in range(9):
            is_title = title and row == column == 0
            line.addElement(cell := open_document_cell("Staff, spring" if is_title else cells.get((row, column), "")))
            if is_title:
                cell.setAttribute("numbercolumnsspanned", 8)
    book.spreadsheet.addElement(sheet)
    book.save(path)


def write():
    savers, both = {"xlsx": save_xlsx, "xls": save_xls, "ods": save_ods}, (False, True)
    for number, (kind, rows, title, in_1904) in enumerate(itertools.product(savers, (TABLE, TYPED), both, both)):
        cells = {(r + 3 * title, c + 2 * title): value for r, row in enumerate(rows) for c, value in enumerate(row)}
        savers[kind](f"{number}.{kind}", cells, title, in_1904)
        tell(f"{number}.{kind}", "Staff", {(r, c): value for r, row in enumerate(TABLE) for c, value in enumerate(row)})


if sys.argv[1] == "write":
    write()
else:
    for path in sorted(Path(sys.argv[2]).iterdir()):
        (read_ods if path.suffix == ".ods" else read_xlsx)(path)
