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
