"""Detect a file's format from its content or, if that is not enough, from its suffix."""

import re

from otss_graphdb.errors import InputError
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.bytes.unpacking import Content

KONECT_HEAD = re.compile(
    rb"\s*%[ \t]*(sym|asym|bip)\b.*(?:\n%[ \t]*(\d{1,12})[ \t]+(\d{1,12})(?:[ \t]+(\d{1,12}))?\s)?"
)

# A group that repeats possessively is atomic, as in `(?>...)*+`, here and in the other formats.
# Before Python 3.11.5, any other keeps what its last, failed repetition had matched.
_XML_PROLOGUE = rb"\s*+(?>(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)\s*+)*+"
_SIGNATURES = {
    "graphml": re.compile(_XML_PROLOGUE + rb"<(\w+:)?graphml\b", re.DOTALL),
    "gexf": re.compile(_XML_PROLOGUE + rb"<(\w+:)?gexf\b", re.DOTALL),
    "gdf": re.compile(rb"\s*(node|edge)def>", re.IGNORECASE),
    "dl": re.compile(
        rb"\s*dl[\s,]+(n[rcm]?\s*(=|\d+\s+(format|labels|data))|format\b)", re.IGNORECASE
    ),
    "jsonl": re.compile(rb'\s*(\{\s*"[^\n]*\}[ \t]*\n\s*\{\s*"|\[["\d][^\n]*\][ \t]*\n\[["\d])'),
    "json": re.compile(rb'\s*(\{\s*["}]|\[\s*(\{\s*"|\[\s*["\d\[]|\]\s*$))'),
    "mtx": re.compile(rb"\s*%+ ?MatrixMarket", re.IGNORECASE),
    "konect": KONECT_HEAD,
    "pajek": re.compile(rb"(?>\s*+(?:%|#|/\*).*+)*+\s*\*(vertices\s+\d|network\b)", re.IGNORECASE),
    "dimacs": re.compile(rb"(?>\s*+[c%#].*+)*+\s*p[ \t]+[a-zA-Z]\S*[ \t]+\d+[ \t]+\d+"),
    "gml": re.compile(rb'(?>\s*+(?:#.*+|\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*graph\s*\['),
}
_SUFFIXES = {
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".gml": "gml",
    ".json": "json",
    ".mtx": "mtx",
    ".adjlist": "adjlist",
    ".sif": "sif",
    ".dl": "dl",
}
# Files that would otherwise be misread as a list of ties.
_IMPOSTORS = {
    rb"\s*<(!doctype html|html)": "a web page; download the raw file instead",
    rb"\s*<\?xml": "XML, but neither GraphML nor GEXF; export it as one of those",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
    rb"\s*(strict\s+)?(di)?graph\b[^\n,;]*\s*\{": "a Graphviz file; export it as GraphML or CSV",
    rb"\s*\*node data": "a VNA file; export it from NetDraw as DL or Pajek",
    rb"%PDF-": "a PDF; save the table as CSV",
    rb"\{\\rtf": "rich text; save it as plain text",
}
_SIGNATURE_BYTES = 1 << 20  # A signature may follow long comments.


def binary_format(content: Content) -> str | None:
    if content.is_workbook:
        return "excel"
    if content.data.startswith(b"PAR1\x15"):
        return "parquet"
    if re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", content.data):
        return "stata"
    if re.match(rb"\$FL[23]@", content.data):
        return "spss"
    if content.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{content.origin} is an old or encrypted Office file; save it as .xlsx or CSV"
        )
    return None


def text_format(text: bytes, content: Content) -> str | None:
    """The format of a text file, or None for a table, whose layout is detected later."""
    start = text[:_SIGNATURE_BYTES]
    for name, signature in _SIGNATURES.items():
        if signature.match(start):
            return "jsonl" if name == "json" and content.suffix in (".jsonl", ".ndjson") else name
    refuse_impostor(text, content.origin)
    if vocabulary.named_ends(
        re.split(r"[,;\t]", start[:200].decode(errors="ignore").split("\n")[0])
    ):
        return None
    return _SUFFIXES.get(content.suffix)


def refuse_impostor(text: bytes, origin: str) -> None:
    for signature, cause_and_cure in _IMPOSTORS.items():
        if re.match(signature, text[:1000], re.IGNORECASE):
            raise InputError(f"{origin} is {cause_and_cure}")
