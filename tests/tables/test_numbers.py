import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysweep import InputError
from pysweep.tables.numbers import decimal_mark_shown, is_number, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,31", 0.31),
        ("0.310", 0.31),
        (" '83e6' ", 83e6),
        ("8,3E+07", 83e6),
        ("83.000.000", 83e6),
        ("83,000,000.5", 83_000_000.5),
        ("1.234,5", 1234.5),
        ("30 000", 30_000),
        ("30\u202f000", 30_000),
        ("30'000", 30_000),
        ("12,34,567", 1_234_567),
        ("1234.567", 1234.567),
        (".5", 0.5),
        ("\u22123", -3),
        ("\uff12\uff0e\uff14", 2.4),
        ('="12"', 12),
    ],
)
def test_spellings_with_one_meaning(text, value):
    assert parse_number(text, large=True) == value


def test_per_cent_is_a_fraction():
    assert parse_number("0,66 %") == 0.0066


@pytest.mark.parametrize("text", ["30.000", "30,000"])
def test_one_mark_before_three_digits_is_open_only_for_large_quantities(text):
    with pytest.raises(InputError, match="may mean 30000 or 30"):
        parse_number(text, large=True)
    assert parse_number(text) == 30
    assert parse_number(text, decimal=text[2], large=True) == 30
    assert parse_number(text, decimal="." if "," in text else ",", large=True) == 30_000


@pytest.mark.parametrize("text", ["", "nan", "inf", "1,2,3", "10,000,20,000", "1 2", "10²", "3k"])
def test_other_text_is_refused(text):
    assert not is_number(text)
    with pytest.raises(InputError, match="not a number"):
        parse_number(text)


def test_a_decimal_mark_needs_proof():
    assert decimal_mark_shown(["30.000", "0,5"]) == ","
    assert decimal_mark_shown(["30.000", "0,5"], by_grouping_only=True) is None
    assert decimal_mark_shown(["30.000", "1.250.000"], by_grouping_only=True) == ","
    assert decimal_mark_shown(["0.5", "0,5"]) is None


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_any_float_survives_being_written(value, mark):
    assert parse_number(repr(value).replace(".", mark), decimal=mark, large=True) == value
