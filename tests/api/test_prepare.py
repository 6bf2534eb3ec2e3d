import subprocess
import sys
import time

import psutil

from otss_graphdb.api.prepare import compiling
from otss_graphdb.kernels.cache import mark_of

COMPILING = """
from otss_graphdb.api.prepare import compiling
with compiling(["bounds"]):
    pass
"""


def test_compiling_does_not_run_a_script_in_the_working_folder(tmp_path, monkeypatch):
    for module in "random", "numpy":
        (tmp_path / f"{module}.py").write_text("open('ran', 'w')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("otss_graphdb.api.prepare.mark_of", lambda part: tmp_path / "no mark")
    with compiling(["basics"]):
        pass
    assert mark_of("basics").exists()
    assert not (tmp_path / "ran").exists()


def test_the_compilers_end_when_their_owner_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("OTSS_CACHE", str(tmp_path))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "0")
    with subprocess.Popen([sys.executable, "-c", COMPILING]) as owner:
        while not any(tmp_path.glob("kernels/*")):
            assert owner.poll() is None
            time.sleep(0.05)
        children = psutil.Process(owner.pid).children(recursive=True)
        owner.kill()
    assert children
    while any(map(is_at_work, children)):
        time.sleep(0.05)
    assert not mark_of("bounds").exists()


def is_at_work(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


TAKING_TURNS = """
import pathlib, sys, time
from otss_graphdb.kernels import cache
from otss_graphdb.kernels.jit import kernel
cache.takes_turns = True

@kernel
def doubled(x):
    return 2 * x

doubled(0.5)  # Numba's first call takes a second, which would put the two out of step.
doubled.stats.cache_misses.clear()
pathlib.Path(sys.argv[1]).touch()
while not all(pathlib.Path(each).exists() for each in "ab"):
    time.sleep(0.001)
assert doubled(2) == 4
print(sum(doubled.stats.cache_misses.values()))
"""


def test_two_compilers_that_need_a_kernel_at_once_compile_it_once(tmp_path, monkeypatch):
    monkeypatch.setenv("OTSS_CACHE", str(tmp_path))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "0")
    (tmp_path / "turns.py").write_text(TAKING_TURNS)
    both = [
        subprocess.Popen([sys.executable, "turns.py", name], cwd=tmp_path, stdout=subprocess.PIPE)
        for name in "ab"
    ]
    assert sorted(int(each.communicate()[0]) for each in both) == [0, 1]
