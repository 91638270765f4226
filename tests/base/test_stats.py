import pytest
from scipy.stats import binom

from onlinebci.base import stats


def test_itr_gives_belwafis_figure():
    assert stats.itr(0.805, 2, 2.0) == pytest.approx(8.64, abs=0.01)


def test_itr_at_its_ends():
    assert stats.itr(1.0, 4, 6.0) == pytest.approx(20)
    assert stats.itr(0.5, 2, 1.0) == stats.itr(0.1, 2, 1.0) == stats.itr(1 / 3, 3, 1.0) == 0


@pytest.mark.parametrize(("trials", "classes"), [(10, 2), (15, 2), (80, 2), (120, 3), (50, 5)])
def test_chance_limit_is_the_binomials_95th_percentile(trials, classes):
    assert stats.chance_limit(trials, classes) == binom.ppf(0.95, trials, 1 / classes) / trials


def test_interval_narrows_with_more_trials():
    assert stats.accuracy_interval(0.8, 20) == pytest.approx((0.592, 0.928), abs=0.002)
    assert stats.accuracy_interval(0.8, 2000) == pytest.approx((0.782, 0.817), abs=0.002)
