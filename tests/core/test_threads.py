"""BLAS keeps to one thread while visitors overlap, and gets its threads back."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from ruvcore.core.threads import BlasLimiter, scipy_on_one_thread


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, user_api="blas"):
        if threads() != {2}:
            pytest.skip("This BLAS has no threads to limit.")
        yield


def test_only_runs_that_overlap_are_limited():
    limiter = BlasLimiter()
    for _ in range(2):
        with limiter:
            assert threads() == {2}
            with limiter:
                with limiter, scipy_on_one_thread():
                    assert threads() == {1}
                assert 1 in threads()
            assert threads() == {2}


def test_a_run_that_is_stopped_lifts_the_limit():
    limiter = BlasLimiter()
    with limiter:
        with pytest.raises(KeyboardInterrupt), limiter:
            raise KeyboardInterrupt
        assert threads() == {2}
