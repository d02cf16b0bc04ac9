"""Writes the workbooks in this folder. Run it here, with openpyxl and XlsxWriter installed."""
from datetime import date, datetime, time

import openpyxl
import xlsxwriter

book = openpyxl.Workbook()
book.active.title = "Old"
book.active.sheet_state = "hidden"
sheet = book.create_sheet("Données")
sheet["B1"] = "Weekly report"
sheet.merge_cells("B1:F1")
rows = {
    3: ["date", "code", "new\ncases", "share", "final"],
    4: [date(2020, 2, 29), "NA", 12, 1.234, True],
    5: [datetime(2020, 3, 1, 18, 30), "FR", None, 0.1 + 0.7, False],
    7: [date(1900, 2, 28), "MZ", "#N/A", -1e-7, True],
}
for row, cells in rows.items():
    for column, cell in enumerate(cells, 2):
        sheet.cell(row, column, cell)
sheet["E4"].number_format = '0.0 "days"'
sheet["B4"].number_format = "[$-40C]d\\ mmmm\\ yyyy;@"
sheet = book.create_sheet("Doubts")
for cells in [["area", "n", "twice"], ["Nord", 1, "=2*B2"], [None, 2, 4]]:
    sheet.append(cells)
sheet.merge_cells("A2:A3")
sheet = book.create_sheet("Faults")
for cells in [["day", "n", "rate"], [1, 5, "1,234"], [], [2, "#DIV/0!", 0.5], [3, 7, 2]]:
    sheet.append(cells)
book.active = 1
book.save("openpyxl.xlsx")

# With constant_memory, XlsxWriter writes inline strings.
for name, inline in [("shared_1904.xlsx", False), ("inline_1904.xlsx", True)]:
    with xlsxwriter.Workbook(name, {"date_1904": True, "constant_memory": inline}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["onset", "hour", "note", "twice", "word"])
        sheet.write_datetime(1, 0, date(2021, 12, 31), book.add_format({"num_format": 14}))
        sheet.write_datetime(1, 1, time(8, 5), book.add_format({"num_format": "hh:mm"}))
        sheet.write_rich_string(1, 2, 'a "b" ', book.add_format({"bold": True}), "<é> #\r\n1")
        sheet.write_formula(1, 3, "=2*21", None, 42)
        sheet.write_formula(1, 4, '="x"&"y"', None, "xy")
