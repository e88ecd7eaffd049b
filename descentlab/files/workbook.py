"""The cells of an xlsx workbook as text."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time
from typing import Any

import openpyxl

from descentlab.errors import InputError

MAX_UNPACKED_MIB = 100
MAX_CELLS = 2_000_000


def read_sheets(data: bytes, where: str) -> dict[str, dict[int, list[str]]]:
    """The visible sheets by title, each as its non-empty rows by number."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "content.xml" in archive.namelist():
                raise InputError(f"{where}: an OpenDocument file. Save it as .xlsx or CSV.")
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MIB << 20:
                raise InputError(f"{where}: unpacks past the limit of {MAX_UNPACKED_MIB} MiB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {
                sheet.title: _rows(sheet, formulas[sheet.title], where)
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of its zip and XML readers through
        raise InputError(f"{where}: not a readable .xlsx workbook ({error}).") from None


def _rows(values: Any, formulas: Any, where: str) -> dict[int, list[str]]:
    values.reset_dimensions()  # some programs state a wrong size
    formulas.reset_dimensions()
    rows, count = {}, 0
    for number, (cells, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        count += len(cells) + 1
        if count > MAX_CELLS:
            raise InputError(f"{where}: a sheet has more than the limit of {MAX_CELLS:,} cells.")
        for cell, source in zip(cells, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"{where}, cell {source.coordinate}: a formula that was never calculated. "
                    "Open the file in a spreadsheet and save it again."
                )
        texts = [_text(cell.value, cell.number_format or "") for cell in cells]
        if any(texts):
            rows[number] = texts
    return rows


def _text(value: object, number_format: str) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        whole_day = value.time() == time() and "h" not in number_format.lower()
        return value.date().isoformat() if whole_day else value.isoformat(timespec="seconds")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if number_format.endswith("%"):
        return f"{value * 100:.15g}%"
    if value != int(value) or abs(value) >= 1e15:  # Excel keeps 15 digits
        return f"{value:.15g}"
    return _padded(int(value), number_format)


def _padded(number: int, number_format: str) -> str:
    """A whole number as formats like `000000`, `"S"0000` or `000-000` show it."""
    pattern = number_format.partition(";")[0]
    pieces = re.findall(r'"[^"]*"|\\.|[0-]', pattern)
    width = pieces.count("0")
    if "".join(pieces) != pattern or width < 2 or number < 0:
        return str(number)
    digits = f"{number:0{width}d}"
    places = iter([digits[: 1 - width], *digits[1 - width :]])
    return "".join(next(places) if piece == "0" else piece.strip('"\\') for piece in pieces)
