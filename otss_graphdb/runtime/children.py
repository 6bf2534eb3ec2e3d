"""Python processes that do one job for this one."""

import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil


def start_child(
    job: Callable[..., object], *arguments: object, errors: int = subprocess.PIPE
) -> subprocess.Popen[str]:
    """`job` is a function of a module, and its arguments are plain text, numbers or lists."""
    # -P keeps the working folder off the path, where a user's random.py would replace Python's.
    # The package's own folder goes last on it, for a checkout that is not installed.
    code = (
        f"import sys; sys.path.append({str(Path(__file__).parents[2])!a}); "
        f"from {job.__module__} import {job.__name__} as job; job(*{arguments!a})"
    )
    command, nothing = [sys.executable, "-P", "-c", code], subprocess.DEVNULL
    return subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=errors, text=True)


def start_in_background(job: Callable[..., object], *arguments: object) -> None:
    """Do the job at the lowest priority, in a process that may outlive this one."""
    child = start_child(job, *arguments, errors=subprocess.DEVNULL)
    threading.Thread(target=child.wait, daemon=True).start()
    with suppress(psutil.Error):
        psutil.Process(child.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
