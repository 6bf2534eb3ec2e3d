"""The decorator of every public function."""

import difflib
import functools
import inspect
import operator
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, TypeVar

from otss_graphdb import errors
from otss_graphdb.options.config import with_config
from otss_graphdb.options.model import is_misplaced_chance, where_chances_apply
from otss_graphdb.runtime.feedback import keeping_warnings
from otss_graphdb.runtime.following import followed
from otss_graphdb.runtime.options import Declared, declared

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def public(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Show and document every keyword, check what is passed, and fill in the declared defaults."""
    known = declared(function)
    parameters = [
        each.parameter.replace(annotation=functools.reduce(operator.or_, each.types))
        for each in known.values()
    ]
    signature = inspect.signature(function).replace(parameters=parameters)
    defaults = {n: e.option.default for n, e in known.items() if e.option.default is not None}

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        with keeping_warnings():
            try:
                _refuse_unknown(known, kwargs)
                given = signature.bind_partial(*args, **kwargs).arguments
                given = signature.bind(**with_config(function.__name__, known, given)).arguments
            except TypeError as error:
                raise TypeError(f"{function.__name__}(): {error}") from None
            checked = {name: known[name].checked(value) for name, value in given.items()}
            return followed(lambda: function(**defaults | checked))  # type: ignore[call-arg]

    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    call.__annotations__["return"] = signature.return_annotation
    call.__doc__ = _documented(inspect.getdoc(function) or "", known)
    return call


def _refuse_unknown(known: Mapping[str, Declared], names: Iterable[str]) -> None:
    for name in (name for name in names if name not in known):
        close = difflib.get_close_matches(name.lower(), known, n=1)
        hint = f"; did you mean {close[0]!r}?" if close else ""
        if is_misplaced_chance(name, known):
            hint = f". {where_chances_apply()}"
        raise TypeError(f"unexpected keyword argument {name!r}{hint}")


def _documented(text: str, known: Mapping[str, Declared]) -> str:
    """The docstring, with a section `Args:`, and with what each error under `Raises:` means."""
    text = re.sub(r"Raises: (.*)", _raises, text)
    lines = (f"{name}: {each.meaning} {each.option.in_python}" for name, each in known.items())
    wrapper = textwrap.TextWrapper(96, " " * 4, " " * 8, break_on_hyphens=False)
    section = "\n".join(["Args:", *map(wrapper.fill, lines), "", "Returns:"])
    return text.replace("Returns:", section, 1) if known else text


def _raises(line: re.Match[str]) -> str:
    meanings = (f"    {name}: {getattr(errors, name).__doc__}" for name in line[1].split(", "))
    return "\n".join(["Raises:", *meanings])
