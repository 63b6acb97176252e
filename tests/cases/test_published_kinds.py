"""Made-up counts as lists of cases, by week, with dates in parts, and without a header."""

import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysweep import InputError, calibrate, read_cases
from pysweep.tables.weeks import last_day

NEW = [6, 1, 2, 2, 2, 3, 3, 4]
CASES = [
    day
    for day, n in zip(pd.date_range("2021-03-01", periods=8), NEW, strict=True)
    for _ in range(n)
]
MARCH = {"start": "2021-03-01", "stop": "2021-03-10", "population": 1e6}


@pytest.fixture
def file(tmp_path):
    def write(header, pattern, rows):
        lines = [pattern.format(row, i=i + 1, age=20 + 7 * i % 9) for i, row in enumerate(rows)]
        (tmp_path / "cases.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
        return tmp_path / "cases.csv"

    return write


LISTS = {
    "numbered": ("id,confirmed_on,district", "{i},{0:%F},A", {}),
    "not numbered": ("confirmed_on,district", "{0:%F},A", {}),
    "dates alone": ("date", "{0:%F}", {}),
    "with ages": ("case,reported,sex,Alter", "C-{i},{0:%d %b %Y},f,{age}", {}),
    "with another number": ("case,reported,household", "C-{i},{0:%F},{age}", {}),
    "with a word for cases": ("reported,infected_by", "{0:%F},{age}", {}),
    "no header": ("", "{i},{0:%F},A", {}),
    "three dates": ("case,a,b,c", "C-{i},{0:%F},{0:%Y-04-%d},{0:%Y-05-%d}", {"date_column": "a"}),
    "three dates, by position": ("a,b,c", "{0:%F},{0:%Y-04-%d},{0:%Y-05-%d}", {"date_column": "1"}),
}


@pytest.mark.parametrize("kind", LISTS)
def test_a_list_of_cases_is_counted_and_never_added_up(file, kind):
    header, pattern, options = LISTS[kind]
    path = file(header, pattern, CASES)
    for wrong in ({}, {"sum_rows": True, "daily": True}):
        with pytest.raises(InputError, match="--count-rows"):
            read_cases(path, **options, **wrong)
    fit = calibrate(path, count_rows=True, **options, **MARCH)
    assert fit.growth_rate == pytest.approx(0.1940, abs=5e-5)
    assert "# counts: one for each row" in fit.to_toml()


def test_a_day_without_a_row_has_no_case_and_a_row_without_a_day_is_announced(file, caplog):
    path = file("case,onset", "C-{i},{0}", ["NA", "2021-03-04", "2021-03-01", "", "2021-03-04"])
    assert read_cases(path, count_rows=True).tolist() == [1, 1, 1, 3]
    assert "2 such row(s) skipped" in caplog.text


def test_ids_are_not_added_up_even_if_named_but_groups_of_cases_are(file):
    path = file("id,date,cases", "{i},{0:%F},2", CASES)
    with pytest.raises(InputError, match="--count-rows"):
        read_cases(path, "id", sum_rows=True, daily=True)
    assert read_cases(path, "cases", sum_rows=True, daily=True).iloc[-1] == 46
    path = file("date,region,sairaat", "{0:%F},a,1\n{0:%F},b,2", sorted(set(CASES)))
    assert read_cases(path, sum_rows=True, daily=True).iloc[-1] == 24


WEEKS = [(week, 10 * 2 ** (week - 7)) for week in range(7, 13)]


@pytest.mark.parametrize(
    ("header", "pattern", "options", "first"),
    [
        ("week,total", "2021-W{0[0]:02}", {}, 21),
        ("week,total", "2021-{0[0]:02}", {}, 21),
        ("year_week,total", "2021{0[0]:02}", {}, 21),
        ("period,total", "KW {0[0]}/2021", {}, 21),
        ("period,total", "2021{0[0]:02}", {"weeks": "iso"}, 21),
        ("", "2021{0[0]:02}", {"weeks": "iso"}, 21),
        ("year,week,total", "2021,2021-W{0[0]:02}", {}, 21),
        ("", "2021W{0[0]:02}", {}, 21),
        ("year,week,total", "2021,{0[0]}", {}, 21),
        ("Meldewoche,Meldejahr,total", "{0[0]}.0,2021.0", {}, 21),
        ("a,b,total", "2021,{0[0]}", {"date_column": "a,b"}, 21),
        ("as of,MMWR Year,MMWR Week,total", "2022-01-01,2021,{0[0]}", {}, 20),
        ("epiweek,total", "2021{0[0]:02}", {}, 20),
        ("YEAR,WEEK,total", "2021,{0[0]}", {"weeks": "mmwr"}, 20),
    ],
)
def test_weeks_are_dated_by_their_last_day(file, caplog, header, pattern, options, first):
    path = file(header, pattern + ",{0[1]}", WEEKS)
    fit = calibrate(path, start="2021-02-15", stop="2021-03-28", population=1e6, **options)
    assert (fit.growth_rate, fit.fit.daily.rate) == pytest.approx((0.0990, 0.0990), abs=5e-5)
    assert fit.fit.start == pd.Timestamp(2021, 2, first)
    assert ("ISO weeks" if first == 21 else "MMWR weeks") in fit.to_toml()
    assert not caplog.text


@pytest.mark.parametrize(("mark", "weeks"), [("-W", None), ("_", "iso")])
def test_weeks_may_run_across_the_columns(file, mark, weeks):
    path = file("a," + ",".join(f"2021{mark}{week}" for week, _ in WEEKS), "b,1,2,3,4,5,6", [0])
    assert read_cases(path, weeks=weeks).index[-1] == pd.Timestamp("2021-03-28")


@settings(derandomize=True, max_examples=50)
@given(st.dates(datetime.date(1950, 1, 1), datetime.date(2090, 1, 1)))
def test_iso_weeks_are_those_of_the_standard_library(day):
    year, week, weekday = day.isocalendar()
    assert last_day(year, week, "iso") == day + datetime.timedelta(7 - weekday)


def test_week_53_tells_the_systems_apart(file):
    path = file("year,week,n", "{0},{i}", ["2014,52", "2014,53", "2015,1"])
    with pytest.raises(InputError, match=r"2014 has no ISO week 53\. Give --weeks mmwr"):
        read_cases(path)
    days = read_cases(path, weeks="mmwr").index.strftime("%F").tolist()
    assert days == ["2014-12-27", "2015-01-03", "2015-01-10"]


def test_what_may_be_months_is_not_taken_for_weeks(file):
    with pytest.raises(InputError, match="--weeks"):
        read_cases(file("date,total", "2021-{0[0]:02},{0[1]}", WEEKS))


@pytest.mark.parametrize(
    ("header", "pattern", "options"),
    [
        ("year,month,day,total", "2021,3,{i},{0}", {}),
        ("Tag;Monat;Jahr;Fälle", "{i};März;2021;{0}", {}),
        ("dateRep,day,month,year,n", "2021-03-0{i},{i},3,2021,{0}", {"column": "n"}),
        ("day,month,year,total", "{i},03,2021,{0}", {"date_column": "day,month,year"}),
        ("a,b,total", "{i}.3.,21,{0}", {"date_column": "a,b", "date_format": "%d.%m. %y"}),
        ("", "2021,3,{i},{0}", {"date_column": "1,2,3"}),
        ("", "2021-03-0{i},{0}", {}),
        ("", "2021030{i},{0}", {"column": 2}),
        ("Cases so far", "2021-03-0{i}\t{0}", {}),
        ("# made up", "2021-03-0{i},2,{0}", {"column": "3", "where": {"2": 2}}),
        (",total", "2021-03-0{i},{0}", {"column": "2"}),
    ],
)
def test_dates_in_parts_and_files_without_a_header(file, header, pattern, options):
    fit = calibrate(file(header, pattern, [100, 122, 149, 182, 223, 272]), **options, **MARCH)
    assert (fit.fit.start, fit.fit.days) == (pd.Timestamp("2021-03-01"), 6)
    assert fit.growth_rate == pytest.approx(0.2004, abs=5e-5)


def test_all_bad_counts_are_reported_at_once(file):
    with pytest.raises(InputError, match=r"(?s)2 problems.*line 3.*line 5"):
        read_cases(file("date,n", "2021-03-0{i},{0}", [1, "two", 3, "four"]))


def test_a_list_may_have_a_few_vague_dates_and_says_if_it_has_counts(file, caplog):
    days = [f"{day:%F}" for day in CASES]
    path = file("date,cases", "{0},{age}", [*days, "2021-03-01 - 2021-03-05"])
    assert read_cases(path, count_rows=True).iloc[-1] == len(CASES)
    assert "1 such row(s) skipped" in caplog.text
    assert "If 'cases' holds numbers of cases" in caplog.text
    with pytest.raises(InputError, match="not a date"):
        read_cases(file("date", "{0}", [*days, *["2021-03-77"] * 5]), count_rows=True)
