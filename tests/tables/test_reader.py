import zipfile

import openpyxl
import pytest

from pysweep import InputError
from pysweep.tables import grids
from pysweep.tables.numbers import parse_number
from pysweep.tables.reader import read_table

PLAIN = "region,beds,R0\nKärnten,180,2.45\nNA,1250,2.7\nSão Tomé,40,3\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")

VARIANTS = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "code page": PLAIN.encode("cp1252"),
    "stray byte": PLAIN.encode().replace("ä".encode(), b"\xe4"),
    "decomposed accents": PLAIN.replace("ä", "a\u0308").encode(),
    "crlf": PLAIN.replace("\n", "\r\n").encode(),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "tabs": PLAIN.replace(",", "\t").encode(),
    "bars": PLAIN.replace(",", " | ").encode(),
    "spaces": PLAIN.replace("São Tomé", '"São Tomé"').replace(",", "   ").encode(),
    "decimal commas": SEMICOLONS.encode(),
    "declared separator": f"sep=;\n{SEMICOLONS}".encode(),
    "quoted": ('"' + PLAIN.strip().replace(",", '", "').replace("\n", '"\n"') + '"').encode(),
    "padded": PLAIN.replace(",", " , ").replace("\n", " ,\n").encode(),
    "blank rows": ("\n" + PLAIN.replace("\nNA", "\n\n,,\n \t\nNA") + ",,\n").encode(),
    "title": f"Beds, by region, in 2020\nin two lines, too\n\n{SEMICOLONS}".encode(),
    "padded title": f"Beds,,\n,,\n{PLAIN}".encode(),
    "export details": f"Year,2020\nExported,2020-03-01\n{PLAIN}".encode(),
    "comments": ('# a,"b\n' + PLAIN.replace("NA", "# checked\nNA")).encode(),
    "commented header": f"# {PLAIN}".encode(),
    "repeated header": PLAIN.replace("NA", "region,beds,R0\nNA").encode(),
    "note": f"{PLAIN}Source: made up\n".encode(),
    "note set apart": f"{PLAIN}\nAll figures are made up,,\n".encode(),
    "code fence": f"```csv\n{PLAIN}```\n".encode(),
}


def read(tmp_path, content, *expected, **options):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, expected, **options)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("expected", [(), ("R0",)])
@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_give_the_same_table(tmp_path, variant, expected):
    table = read(tmp_path, VARIANTS[variant], *expected)
    assert table.texts(table.column("Region")) == ["Kärnten", "NA", "São Tomé"]
    assert table.texts(table.column("beds")) == ["180", "1250", "40"]
    assert [parse_number(text) for text in table.texts(table.column("r0"))] == [2.45, 2.7, 3]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("R0\n2,5\n3,5\n", [["2,5"], ["3,5"]]),
        ("R0,C0\n2,500\n3,600\n", [["2", "500"], ["3", "600"]]),
    ],
)
def test_the_header_tells_a_decimal_comma_from_a_separator(tmp_path, text, rows):
    assert read(tmp_path, text).cells.tolist() == rows


def test_the_commas_of_a_title_do_not_split_a_single_column(tmp_path):
    assert read(tmp_path, "Made up, 2020\nR0\n2,5\n3,5\n", "R0").texts(0) == ["2,5", "3,5"]


def test_a_wider_header_follows_details_that_look_like_data(tmp_path):
    text = "Cases, made up\nAs of,12.03.2020\ndate,n,note\n" + "2020-03-05,1,\n" * 4
    assert read(tmp_path, text).header == ("date", "n", "note")


def test_lines_count_titles_blanks_and_breaks_within_cells(tmp_path):
    table = read(tmp_path, 'Title\n\nname,"ICU\nbeds"\n"a\nb",1\n\nc,2\n')
    assert table.header == ("name", "ICU beds")
    assert table.lines.tolist() == [5, 8]


def test_a_skipped_row_of_numbers_is_announced(tmp_path, caplog):
    assert len(read(tmp_path, PLAIN.replace("NA", "#NA"))) == 2
    assert "line 3 starts with #" in caplog.text


def test_another_code_page_can_be_named(tmp_path):
    content = "region,R0\nŁódź,2\n".encode("cp1250")
    assert read(tmp_path, content).encoding_assumed
    assert read(tmp_path, content, encoding="cp1250").texts(0) == ["Łódź"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no table"),
        ("1,2\n3,4\n", "holds no table"),
        ("region,R0\n", "no rows below"),
        ("region,R0,C0\na,2,10\nb,2,30,000\nc,2,10\n", "line 3 has more cells"),
        ('region,R0\na,2\n"b,3\n', "line 3: a quote is not closed"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0 and more", "old or encrypted Excel"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_unusable_files_are_explained(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, "R0")


def test_two_columns_of_one_name_are_refused(tmp_path):
    with pytest.raises(InputError, match="columns 1 and 2 are both"):
        read(tmp_path, "R0,R0\n2,3\n").column("R0")


def test_the_sheet_with_the_expected_columns_is_read(tmp_path, caplog):
    rows = [["Title"], [], [None, "region", "R0"], [None, "NA", 2.125]]
    path = workbook(tmp_path / "t.xlsx", notes=[["key", "value"], ["year", 2020]], data=rows)
    table = read_table(path, ["R0"])
    assert table.cells[:, 1:].tolist() == [["NA", 2.125]]
    assert table.place(0, 2).endswith("sheet 'data', row 4, column 'R0'")
    assert not caplog.text
    assert read_table(path).header == ("key", "value")
    assert "several sheets" in caplog.text
    assert len(read_table(path, sheet="DATA").header) == 3
    with pytest.raises(InputError, match="Did you mean 'data'"):
        read_table(path, sheet="dta")


def test_limits_are_checked_before_reading(tmp_path, monkeypatch):
    huge = tmp_path / "huge.csv"
    with huge.open("wb") as file:
        file.truncate(grids.MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="limit is 256 MiB"):
        read_table(huge)
    with pytest.raises(InputError, match="spans"):
        read(tmp_path, "a,b" + "\n1,2" * 10_000 + "," * 10_000)

    book = openpyxl.Workbook()
    book.active["XFD1048576"] = 1
    book.active["A1"] = "R0"
    book.save(tmp_path / "corner.xlsx")
    with pytest.raises(InputError, match="spans"):
        read_table(tmp_path / "corner.xlsx")

    monkeypatch.setattr(grids, "MAX_TABLE_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2**21)
    with pytest.raises(InputError, match="unpacks"):
        read_table(tmp_path / "packed.xlsx")
