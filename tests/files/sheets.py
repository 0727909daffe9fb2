"""Workbooks in each format, from rows of values and ranges to merge."""

import io
import zipfile
from collections import Counter
from xml.sax.saxutils import escape

import xlwt
from odfdo.element import ODF_NAMESPACES
from openpyxl import Workbook
from openpyxl.utils import range_boundaries

_ODS_PREFIXES = ("office", "table", "text", "style", "number")


def kinds(instance):
    """How many boxes there are of each size and weight."""
    return dict(Counter((box.size, box.weight) for box in instance.boxes))


def workbook(merges=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merges:
            sheet.merge_cells(cells)
    return book


def as_xlsx(rows, merges=()):
    workbook(merges, List=rows).save(data := io.BytesIO())
    return data.getvalue()


def as_xls(rows, merges=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("List")
    for left, top, right, bottom in map(range_boundaries, merges):
        sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
    for number, row in enumerate(rows):
        for index, value in enumerate(row):
            if value is not None:
                sheet.write(number, index, value)
    book.save(data := io.BytesIO())
    return data.getvalue()


def as_ods(rows, merges=()):
    spans = {
        (top, left): f' table:number-rows-spanned="{bottom - top + 1}"'
        f' table:number-columns-spanned="{right - left + 1}"'
        for left, top, right, bottom in map(range_boundaries, merges)
    }

    def cell(place, value):
        kind = f'"float" office:value="{value}"' if isinstance(value, int | float) else '"string"'
        start = f"<table:table-cell office:value-type={kind}{spans.get(place, '')}>"
        text = f"<text:p>{escape(str(value))}</text:p></table:table-cell>"
        return "<table:table-cell/>" if value is None else start + text

    return ods_of(
        "".join(
            "<table:table-row>"
            + "".join(cell((number, index), value) for index, value in enumerate(row, 1))
            + "</table:table-row>"
            for number, row in enumerate(rows, 1)
        )
    )


def ods_of(rows_in_xml, styles=""):
    spaces = " ".join(f'xmlns:{key}="{ODF_NAMESPACES[key]}"' for key in _ODS_PREFIXES)
    table = f'<table:table table:name="List">{rows_in_xml}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    content = f"<office:automatic-styles>{styles}</office:automatic-styles>{body}"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "content.xml": f"<office:document-content {spaces}>{content}</office:document-content>",
            "styles.xml": f"<office:document-styles {spaces}/>",
        }
    )


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def edited(data, member, old, new):
    """A zipped workbook with one change in its XML."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in members[member]
    return zipped(members | {member: members[member].replace(old, new, 1)})


FORMATS = {"list.xlsx": as_xlsx, "list.xls": as_xls, "list.ods": as_ods}
