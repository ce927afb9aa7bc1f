import subprocess
import sys

KERNEL = """
import sys
from surefoot.compiled import kernel

@kernel
def twice(value):
    return 2 * value

print(flush=True)
sys.stdin.readline()
print(twice(21), sum(twice.stats.cache_misses.values()))
"""


def test_processes_that_start_together_compile_a_kernel_once(tmp_path):
    (tmp_path / "twice.py").write_text(KERNEL)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    children = [subprocess.Popen([sys.executable, tmp_path / "twice.py"], **pipes) for _ in range(2)]
    for child in children:
        child.stdout.readline()
    for child in children:
        print(file=child.stdin, flush=True)
    assert sorted(child.communicate(timeout=120)[0].split() for child in children) == [["42", "0"], ["42", "1"]]


CALLER = """
from callee import doubled
from constants import OFFSET, Pair
from surefoot.compiled import kernel

@kernel
def answer(pair):
    return doubled(pair.first) + OFFSET

print(answer(Pair(first=1, second=5)), sum(answer.stats.cache_misses.values()))
"""
CALLEE = "from surefoot.compiled import kernel\n@kernel\ndef doubled(value):\n    return {} * value\n"
CONSTANTS = "from typing import NamedTuple\nOFFSET = {}\nclass Pair(NamedTuple):\n    {}: int\n    {}: int\n"


def test_a_kernel_is_renewed_when_a_callee_a_constant_or_a_record_in_another_file_changes(tmp_path):
    def run(factor, *constants):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        (tmp_path / "constants.py").write_text(CONSTANTS.format(*constants))
        return subprocess.check_output([sys.executable, "-B", tmp_path / "caller.py"], text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    assert run(2, 10, "first", "second") == ["12", "1"]
    assert run(2, 10, "first", "second") == ["12", "0"]
    assert run(3, 10, "first", "second") == ["13", "1"]
    assert run(3, 20, "first", "second") == ["23", "1"]
    assert run(3, 20, "second", "first") == ["23", "1"]
