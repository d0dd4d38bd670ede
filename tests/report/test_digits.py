"""The digits of the numbers in the report."""

import numpy as np
import pandas as pd
import pytest

from pggsweep.report import digits


def printed(swept=(), **row):
    return digits.as_text(pd.DataFrame([row]), swept).iloc[0].tolist()


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((1.84971, 1.84782, 1.85118), "1.8497 1.8478 1.8512"),
        ((3.8512, 3.1, 4.649), "3.85 3.10 4.65"),
        ((1234.56, 1234.1, 1234.9), "1,234.56 1,234.10 1,234.90"),
        ((15231.4, 12000.2, 19999.7), "15,231 12,000 20,000"),
        ((-0.020004, -0.020051, -0.019968), "-0.020004 -0.020051 -0.019968"),
        ((2.00041e-7, 2.00012e-7, 2.00093e-7), "2.00041e-07 2.00012e-07 2.00093e-07"),
        ((0.0, 0.0, 0.000384), "0 0 0.000384"),
        ((0.1, 0.1 - 2e-17, 0.1 + 2e-17), "0.100 0.100 0.100"),
        ((2.5, 2.5, np.inf), "2.50 2.50 inf"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_needs(numbers, texts):
    value, low, high = numbers
    assert printed(["fine"], fine=value, fine_low=low, fine_high=high) == texts.split()
    assert printed(value=value, low=low, high=high) == texts.split()


def test_a_parameter_is_in_full_and_other_numbers_have_three_digits():
    row = {"greediness": 0.65251, "strict": True, "width": 0.65251, "jump": np.nan, "runs": 150}
    assert printed(["greediness", "strict"], **row) == ["0.65251", "yes", "0.653", "", "150"]


def test_the_neutral_chance_can_be_compared_with_a_close_one():
    row = {"fixation": 0.0033341, "fixation_low": 0.0033335, "fixation_high": 0.0033347}
    assert printed(**row, neutral=1 / 300) == ["0.0033341", "0.0033335", "0.0033347", "0.0033333"]


def test_a_value_is_not_rounded_twice():
    table = pd.DataFrame({"x": [0.123496, 0.51234], "x_low": [0, 0.5121], "x_high": [1, 0.5126]})
    assert digits.rounded(table, "x").tolist() == [0.123, 0.51234]
