"""Made-up counts, in the layouts that agencies use."""

import pandas as pd
import pytest

from pysweep import InputError, read_cases

DAYS = pd.date_range("2020-03-05", periods=12)
TOTALS = [130, 171, 219, 290, 371, 490, 627, 820, 1060, 1385, 1790, 2330]
NEW = [TOTALS[0], *pd.Series(TOTALS).diff()[1:].astype(int)]


def lines(pattern, counts=TOTALS):
    return "".join(pattern.format(day=day, n=n) + "\n" for day, n in zip(DAYS, counts, strict=True))


def read(tmp_path, text, *column, **options):
    path = tmp_path / "cases.csv"
    path.write_text(text, encoding="cp1252")
    return read_cases(path, *column, **options)


PLAIN = "date,cases\n" + lines("{day:%Y-%m-%d},{n}")
ACROSS = (
    "Province,Country,Lat," + ",".join(f"{day.month}/{day.day}/20" for day in DAYS) + "\n"
    f',"Land, South",1.5,{",".join(map(str, TOTALS))}\n'
    f'Isle,"Land, South",1.5,{",".join("0" * 12)}\n,Other,2.5,{",".join("1" * 12)}\n'
)
REGIONS = "Time;Land;ID;Summe;Quote\n" + lines(
    "{day:%d.%m.%Y} 00:00:00;Kärnten;1;{n};0,5\n{day:%d.%m.%Y} 00:00:00;Wien;2;0;1,5\n"
    "{day:%d.%m.%Y} 00:00:00;Österreich;10;{n};2,5"
)
LAYOUTS = {
    "one column of counts": (PLAIN, {}),
    "newest first": ("date,cases\n" + "".join(PLAIN.splitlines(True)[:0:-1]), {}),
    "daily": ("day,new\n" + lines("{day:%d %b %Y},{n}", NEW), {"daily": True}),
    "across": (ACROSS, {"where": {"country": "land, south", "Province": ""}}),
    "across, summed": (ACROSS, {"where": {"Country": "Land, South"}, "sum_rows": True}),
    "across, by row name": (ACROSS, {"column": "Land, South", "where": {"Province": ""}}),
    "regions by number": (REGIONS, {"column": "summe", "where": {"ID": 10.0}}),
    "regions by name": (REGIONS, {"column": "Summe", "where": {"Land": "österreich"}}),
    "two regions": (REGIONS, {"column": "Summe", "where": {"ID": [1, 2]}, "sum_rows": True}),
    "age groups": (
        "Datum,Alter,Leute,n\n" + lines("{day:%F},00-04,20200301,1\n{day:%F},00+,20200302,{n}"),
        {"column": "n", "where": {"Alter": "00+"}},
    ),
    "comments and tabs": (
        "# Source: made up, for a test\ntime\tcases\tICU\n" + lines("{day:%F}T18:00:00\t{n}\t"),
        {"column": "cases"},
    ),
    "a date of publication": ("as of,date,n\n" + lines("2021-01-01,{day:%F},{n}"), {}),
    "units and total": (PLAIN.replace("cases\n", "cases\n-,people\n") + "Total,9683\n", {}),
    "thousands commas": ("date,n\n" + lines('{day:%F},"{n:,}"'), {}),
    "thousands points": ("date;n\n" + lines("{day:%F};{n:,}").replace(",", "."), {}),
    "decimal commas": ("date;n\n" + lines("{day:%F};{n},0"), {}),
    "compact dates": ("date n\n" + lines("{day:%Y%m%d} {n}"), {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_series(tmp_path, layout):
    text, options = LAYOUTS[layout]
    cases = read(tmp_path, text, **options)
    assert (list(cases.index), list(cases)) == (list(DAYS), TOTALS)


@pytest.mark.parametrize("across", [False, True])
def test_workbooks(tmp_path, across):
    table = pd.DataFrame({"cases": [n if n < 1000 else f"{n:,}" for n in TOTALS]}, DAYS)
    (table.T if across else table).to_excel(tmp_path / "cases.xlsx", startrow=2, startcol=1)
    cases = read_cases(tmp_path / "cases.xlsx")
    assert (list(cases.index), list(cases)) == (list(DAYS), TOTALS)


def test_days_without_a_report_are_absent(tmp_path):
    cases = read(tmp_path, PLAIN.replace(",130", ",").replace(",219", ",n/a"))
    assert list(cases) == [171, *TOTALS[3:]]


def test_faults_outside_the_window_drop_their_days(tmp_path):
    text = PLAIN.replace(",130", ",some") + "2020-03-16,2400\n"
    assert list(read(tmp_path, text, start="2020-03-06", stop="2020-03-15")) == TOTALS[1:-1]


def test_one_deep_correction_does_not_make_a_long_series_daily(tmp_path):
    days = pd.date_range("2020-03-17", periods=20)
    text = PLAIN.replace(",371", ",100") + "".join(f"{day:%F},2400\n" for day in days)
    assert len(read(tmp_path, text)) == 32


def test_a_correction_and_a_telling_name_are_announced(tmp_path, caplog):
    assert read(tmp_path, PLAIN.replace(",371", ",280")).iloc[4] == 280
    assert "falls on 2020-03-09" in caplog.text
    read(tmp_path, PLAIN.replace("cases", "new_cases"))
    assert "new_cases is read as a running total" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (REGIONS, {"column": "Summe"}, "3 rows share the date.*'Land'.*--where"),
        (REGIONS, {"column": "Summe", "sum_rows": True}, "count every case twice"),
        (REGIONS, {}, "--column.*'Summe'"),
        (REGIONS, {"column": "Sume"}, "Did you mean 'Summe'"),
        (REGIONS, {"column": "Time"}, "holds the dates"),
        (REGIONS, {"where": {"Land": "Wein"}}, "Did you mean 'Wien'.*--encoding"),
        (ACROSS, {"where": {"Country": "Land, South"}}, "--where Province=\\."),
        (PLAIN + "2020-03-16,2330\n", {}, "lines 13, 14.*delete"),
        ("date,n\n01/03/2020,1\n02/03/2020,2\n", {}, "ambiguous.*--day-first"),
        ("a,b,n\n" + lines("{day:%F},{day:%Y-04-%d},{n}"), {}, "--date-column"),
        ("week,n\nW1,1\nW2,2\n", {}, "--date-column.*--date-format"),
        (PLAIN.replace("03-07", "03-77"), {}, "line 4.*not a date"),
        (PLAIN.replace("219", "ca. 219"), {}, "line 4, column 'cases'.*not a number"),
        ("date;n\n2020-03-01;12.500\n2020-03-02;14.250\n", {}, "12500 or 12.5.*--decimal"),
        ("date,n\n" + lines("{day:%F},{n}", NEW), {}, "running total.*--daily"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_open_names_the_option_that_settles_it(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)
