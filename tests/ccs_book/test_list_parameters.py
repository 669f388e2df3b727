"""A list that papermill or a command line hands over as text is split where its writer meant."""

import pytest

from ccs_book.checks import split_list


@pytest.mark.parametrize(
    "items",
    [
        ["KL", "Gamma(4, 1)=mine.py:draw", "Mine=mine.py:solve(a=(1, 2), b='x,)')"],
        ["Bob's=mine.py:solve", "KL", "Al's=mine.py:other"],
        ["a)", "KL"],
        ["Open(=mine.py:solve", "Mine=mine.py:solve(a=[1, 2], b={1: 2, 3: 4})"],
        ["(a)", "(b)"],
        ['"a,b"', "3", "'c, d'"],
        [],
    ],
)
def test_only_commas_outside_quotes_and_brackets_split(items):
    text = ", ".join(items)
    assert split_list(text) == split_list(f" [{text}] ") == items


def test_a_tuple_may_end_with_a_comma():
    assert split_list("(2,)") == ["2"]
