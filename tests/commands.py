"""Running the `otss` command in this process, through its real entry point."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

import pytest

from otss_graphdb.cli.main import main


class Printed(NamedTuple):
    stdout: str
    stderr: str


def otss(*words, code=0):
    with (
        patch("sys.argv", ["otss", *map(str, words)]),
        redirect_stdout(io.StringIO()) as stdout,
        redirect_stderr(io.StringIO()) as stderr,
        pytest.raises(SystemExit) as ended,
    ):
        main()
    printed = Printed(stdout.getvalue(), stderr.getvalue())
    assert (ended.value.code or 0) == code, printed
    return printed
