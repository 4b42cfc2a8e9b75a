import numpy as np
import pandas as pd
import pytest

from cismr import InputError
from cismr.book import expect
from cismr.book.checking import check, seal


@pytest.fixture
def judge(capsys):
    def run(right, given, tolerance=0.02):
        expect(answer=right, tolerance=tolerance)
        check(seal(capsys.readouterr().out), answer=given)
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("right", "given", "tolerance"),
    [
        (1 / 3, 1 / 3, 0),
        (2.8e-30, 2.81e-30, 0.02),
        (0.0, 1e-16, 0.02),
        (50, np.int64(50), 0),
        (True, np.True_, 0),
        ("F-CLR", " f-clr", 0),
        ([0.2, 0.9], pd.Series([0.201, 0.89]), 0.02),
        (["a", "b"], pd.Series(["A", "b"]), 0),
    ],
)
def test_a_right_answer_passes(judge, right, given, tolerance):
    assert judge(right, given, tolerance) == "✓ answer is right.\n"


@pytest.mark.parametrize(
    ("right", "given", "advice"),
    [
        (0.731, 0.75, "hint"),
        (0.731, -0.731, "hint"),
        (0.731, float("nan"), "hint"),
        (2.8e-30, 1e-20, "hint"),
        (0.731, 73.1, "percentage"),
        (0.731, "0.731", "Give a number"),
        (0.731, None, "Give a number"),
        (0.731, {"a": 1}, "Give a number"),
        (True, 1, "True or False"),
        (True, False, "hint"),
        ("weak", "strong", "hint"),
        ([0.731, 0.9], 0.731, "list of 2"),
        ([0.731, 0.9], [[1], [1, 2]], "list of 2"),
        ([0.731, 0.9], [0.731, 0.5], "item 2"),
    ],
)
def test_a_wrong_answer_gets_advice_but_not_the_answer(judge, right, given, advice):
    said = judge(right, given)
    assert said.startswith("✗") and advice in said and "731" not in said and "weak" not in said


def test_a_blank_is_not_called_wrong(judge):
    assert "no answer yet" in judge(1, ...)


def test_a_damaged_check_says_so():
    with pytest.raises(InputError, match="fresh handout"):
        check(seal('{"answers": {"a": 1}, "tolerance": 0}')[5:], a=1)
