import sys

import numba
import psutil
import pytest

from surefoot.memory import release_start_up_memory


def compiler_bytes():
    return sum(region.rss for region in psutil.Process().memory_maps() if "libllvmlite" in region.path)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives pages back this way")
def test_the_compiler_is_released_and_still_works():
    twice = numba.njit(lambda value: 2 * value)
    assert twice(1) == 2
    before = compiler_bytes()
    release_start_up_memory()
    assert compiler_bytes() < before
    assert twice(2) == 4 and twice(0.25) == 0.5
