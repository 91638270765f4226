import time

from onlinebci.base import clock


def test_the_clock_is_fine_where_pythons_monotonic_one_is_coarse(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: time.perf_counter() // 0.0156 * 0.0156)
    steps_s = []
    for _ in range(20):
        before_s = clock.monotonic()
        while (after_s := clock.monotonic()) == before_s:
            pass
        steps_s.append(after_s - before_s)
    assert 0 < min(steps_s) < 0.001
