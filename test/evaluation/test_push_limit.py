import pytest

from surefoot.evaluation.push_limit import Bisection


def search_for(limit):
    search = Bisection(30.0, 0.02)
    while (impulse := search.next_impulse()) is not None:
        search.outcomes[impulse] = impulse <= limit
    return search


@pytest.mark.parametrize("limit", [2.0, 29.9, 30.0, 47.3, 500.0])
def test_the_limit_is_bracketed(limit):
    search = search_for(limit)
    assert 0.98 * search.smallest_failed <= search.largest_survived <= limit < search.smallest_failed


def test_a_search_ends_when_nothing_or_everything_is_survived():
    assert search_for(0.0).largest_survived == 0.0
    assert search_for(1e9).largest_survived == 32 * 30.0
