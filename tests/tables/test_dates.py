import pandas as pd
import pytest

from pysweep import InputError
from pysweep.tables.dates import read_dates

DAYS = pd.date_range("2020-02-25", "2020-03-16")


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%Y/%m/%d %H:%M:%S",
        "%Y-%m-%dT23:30:00-08:00",
        "%Y-%m-%dT00:00:00.000Z",
        "%Y%m%d",
        "%d.%m.%Y 00:00:00",
        "%d. %m. %Y",
        "%d/%m/%y",
        "%d-%m-%Y",
        "%y-%m-%d",
        "%m/%d/%y",
        "%m/%d/%Y 12:00:00 AM",
        "X%m.%d.%y",
        "%d %b %Y",
        "%d-%b-%y",
        "%d%b%Y",
        "%A, %B %d, %Y",
        "%a %d.%m.%Y",
        "%Y-%b-%d",
        "%Y年%m月%d日",
    ],
)
def test_spellings(spelling):
    assert list(read_dates([day.strftime(spelling) for day in DAYS])) == list(DAYS)


@pytest.mark.parametrize(
    "cell",
    ["3. März 2020", "mardi 3 mars 2020", "3 de marzo de 2020", "March 3rd, 2020", 43893,
     "43893,5", 1583193600, 1583193600000, pd.Timestamp("2020-03-03 18:00")],
)  # fmt: skip
def test_other_languages_and_counts_of_time(cell):
    assert read_dates([cell])[0] == pd.Timestamp("2020-03-03")


def test_a_weekday_is_not_taken_for_a_month():
    assert read_dates(["mardi 7 avril 2020"])[0] == pd.Timestamp("2020-04-07")


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%d.%m.%y"])
def test_day_and_month_are_never_guessed(spelling):
    days = pd.date_range("2020-03-01", "2020-03-12")
    cells = [day.strftime(spelling) for day in days]
    with pytest.raises(InputError, match=r"1 March 2020 or 3 January 2020.*--day-first"):
        read_dates(cells)
    assert list(read_dates(cells, day_first=True)) == list(days)
    assert list(read_dates(cells, day_first=False).month) == list(range(1, 13))


def test_what_is_no_date_is_left_empty():
    assert list(read_dates(["2020-03-01", "2020-02-30", "1-Mar", "", 7]).isna()) == [0, 1, 1, 1, 1]


def test_a_format_reads_unusual_spellings():
    assert read_dates(["2020/061"], date_format="%Y/%j")[0] == pd.Timestamp("2020-03-01")
    with pytest.raises(InputError, match="--date-format"):
        read_dates(["2020/061"], date_format="%Q")
