"""Convert bytes in any encoding to UTF-8 whose lines end in a line feed."""

import codecs
import re

import pyarrow as pa

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits
from otss_graphdb.runtime.feedback import log

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,200}encoding=["']([\w.-]+)["']""")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_UTF8_LETTER = rb"[a-z][\xc3-\xc5][\x80-\xbf]"
_ASCII = bytes(range(128))
_WESTERN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœß€£§°©®«»´·\u2018\u2019“”„\u2013—…•\xa0ºª¿¡")  # noqa: RUF001
_CENTRAL_ALPHABETS = ["áčďéěíňóřšťúůýžäôľĺŕ", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"]


def decode(data: bytes, origin: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The text as UTF-8, and its original encoding. `encoding` is only for non-Unicode text."""
    if encoding:
        check_encoding(encoding)
    found = _unicode_encoding(data) or encoding or _declared(data) or _code_page(data, origin)
    if found != "utf-8" or not is_utf8(data):
        data = _transcode(data, found, origin)
    if not data.isascii():  # Concatenated files have a byte-order mark each.
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if b"\0" in data:
        raise _not_text(origin, data)
    return data, found


def check_line_lengths(text: bytes, origin: str, first_line: int = 1) -> None:
    """Refuse a line that is too long. This skips ahead by the limit, so it is nearly free."""
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        end = text.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            place = f"{origin}, line {first_line - 1 + line_at(text, start)}"
            limits.check(len(text) - start, limits.LINE_BYTES, place, "bytes in a line")
        start = end + 1


def line_at(text: bytes, position: int) -> int:
    return text.count(b"\n", 0, position) + 1


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try one such as cp1252") from None


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    for low, high, encoding in (even, odd, "utf-16-le"), (odd, even, "utf-16-be"):
        if high.count(0) > 1 + len(high) // 8 + 4 * low.count(0):
            return encoding
    return "utf-8" if is_utf8(data) else None


def is_utf8(data: bytes) -> bool:
    try:
        if not data.isascii():
            pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _declared(data: bytes) -> str | None:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    if declaration := _DECLARATION.match(data):
        check_encoding(declaration[1].decode())
        return declaration[1].decode()
    return None


def _transcode(data: bytes, encoding: str, origin: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = line_at(data, getattr(error, "start", 0))
        raise InputError(
            f"{origin}, line {line}: the text is not {encoding}; "
            f"save it as UTF-8, or name its code page with {option('encoding')}"
        ) from None


def _code_page(data: bytes, origin: str) -> str:
    """Assume cp1252 if no other code page is plausible. Otherwise ask the user to name one."""
    if b"\0" in data or _CONTROL.search(data, 0, 4096):
        raise _not_text(origin, data)
    first = _first_fault(data)
    start = max(data.rfind(b"\n", 0, first) + 1, first - 20)
    excerpt = data[start : first + 20].splitlines()[0]
    place = f"{origin}, line {line_at(data, first)}"
    shown = {page: excerpt.decode(page, "replace") for page in ("cp1252", "cp1250", "cp1251")}
    cure = f"name the code page with {option('encoding')}"
    if data[:first].isascii() and _is_western(data):
        log.warning(
            f"{place} is not UTF-8 and was read as cp1252: {shown['cp1252']!r}; "
            f"if that is wrong, {cure}"
        )
        return "cp1252"
    if re.search(_UTF8_LETTER, data):
        raise InputError(
            f"{place} is not UTF-8, though other parts seem to be; retype it, or {cure}"
        )
    readings = ", ".join(f"{text!r} in {page}" for page, text in shown.items())
    raise InputError(f"{place} is not UTF-8 ({readings}); {cure}")


def _first_fault(data: bytes) -> int:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return error.start
    return 0


def _is_western(data: bytes) -> bool:
    # Other scripts give runs of high bytes, and so does UTF-8 that was pasted in.
    if re.search(rb"[\xc0-\xff]{4}|" + _UTF8_LETTER, data):
        return False
    high = bytes(set(data.translate(None, _ASCII)))
    western, central = (set(high.decode(page, "replace").lower()) for page in ("cp1252", "cp1250"))
    letters = {letter for letter in central if letter.isalpha()}
    has_rival = western != central and any(letters <= set(one) for one in _CENTRAL_ALPHABETS)
    # The ñ, ¿ and ¡ of Spanish are ń, ż and ˇ in cp1250, but those do not stand in these places.
    unlike_spanish = rb"[\xd1\xf1](?![aeiou\xe1\xe9\xed\xf3\xfa])|\w\xbf|[\x8a\x8e\x9a\x9e\xfd]"
    if western - central <= set("ñ¿¡") and not re.search(unlike_spanish, data, re.IGNORECASE):
        has_rival = False
    return western <= _WESTERN and not has_rival


def _not_text(origin: str, data: bytes) -> InputError:
    if not _CONTROL.search(data, 0, 4096) and data.count(0, 0, 4096) < 8 and is_utf8(data):
        line = line_at(data, data.find(0))
        return InputError(
            f"{origin}, line {line} has a NUL byte; remove it, or fetch the file again"
        )
    return InputError(
        f"{origin} is neither text nor a format that can be read; "
        "save it as CSV, .xlsx, Parquet or GraphML"
    )
