"""A file's bytes and text, within limits of size and in whatever encoding it was saved."""

import codecs
import os
import re

from fibreopt.io.draft import Findings
from fibreopt.model.errors import InputError, TooLargeError
from fibreopt.model.files import PathLike
from fibreopt.model.yearly_plan import year_file

MAX_LARGE_BYTES = 512 * 2**20  # JSON, archives and binary maps; the largest design fits
MAX_MAP_XML_BYTES = 256 * 2**20
MAX_OTHER_BYTES = 64 * 2**20
MAX_DEPTH = 64

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# GeoPackage, .shp, .dbf, PBF, and a zip that does not begin as a workbook does.
_BINARY_MAP_OR_ARCHIVE = re.compile(
    rb"(?s)SQLite format|\0\0\x27\x0a|\x03.[\0-\x0c][\0-\x1f]|.{6}OSMHeader"
    rb"|PK\x03\x04.{26}(?!\[Content_Types]|_rels/|docProps/|xl/)"
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# Other scripts, misread as Western, give runs of accents, or signs in the middle of words.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f]{4}|[^\0-\x7fÀ-ÿŒœŠšŽž€£§°µ²ªº«»–—\u2018’“”…\xa0]|[£§°µ²][^\W\d]{2}"
)


def refuse_plan(path: PathLike) -> None:
    if os.path.isfile(first := year_file(path, 0)):
        raise InputError(f"this is a plan of several years; give one of them, such as {first}")


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            start = file.read(1024)
            limit = _size_limit(start)
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = start + file.read(size or limit) if size <= limit else b""
    except (OSError, ValueError) as error:
        refuse_plan(path)
        cause = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise InputError(f"cannot be read: {cause}") from None
    refuse_if_too_large(start, max(size, len(data)))
    return data


def refuse_if_too_large(start: bytes, size: int) -> None:
    """`start` is a file's first bytes, which tell its kind."""
    if size > (limit := _size_limit(start)):
        raise TooLargeError(f"the file is over the limit of {limit >> 20} MiB")


def _size_limit(start: bytes) -> int:
    is_json = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
    if is_json or _BINARY_MAP_OR_ARCHIVE.match(start):
        return MAX_LARGE_BYTES
    return MAX_MAP_XML_BYTES if re.search(rb"<(osm|kml|graphml)\b", start) else MAX_OTHER_BYTES


def too_deep() -> TooLargeError:
    return TooLargeError(f"the file is nested more than {MAX_DEPTH} levels deep")


def decode(data: bytes, encoding: str | None, label: str, findings: Findings) -> str:
    """The text, with plain line ends. `encoding` applies to files that are not Unicode."""
    marked = _marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked is None and b"\0" in data:
            raise _not_text() from None
        declared = (match := _DECLARED.match(data)) and match[1].decode()
        if stated := encoding or marked or declared:
            text = _decode_as(data, stated)
        else:
            text = _decode_western(data, error.start, label, findings)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.count("\0", 0, 1000) > 100:
        raise _not_text()
    if text.lstrip().startswith("```"):  # pasted with its code fence
        text = re.sub(r"(?m)^```.*", "", text)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){4}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){4}", data) else None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _wrong_encoding(data, error.start, encoding.removesuffix("-sig")) from None
    except (LookupError, ValueError):
        raise InputError(f"the encoding {encoding!r} is unknown: give --encoding") from None


def _decode_western(data: bytes, first_odd_byte: int, label: str, findings: Findings) -> str:
    text = data.decode("cp1252", errors="replace")
    odd_words = re.findall(r"[A-Za-z]{0,30}[À-ÿ][A-Za-zÀ-ÿ]*", text[first_odd_byte:][:10_000])
    unlike_words = sum(len(word) > 1 and not re.search("[A-Za-z]", word) for word in odd_words)
    if _UTF8_LETTER.search(data) or _NOT_WESTERN.search(text) or unlike_words * 2 > len(odd_words):
        raise _wrong_encoding(data, first_odd_byte, "UTF-8")
    sample = re.search(r"\w*[^\0-\x7f]\w*", text[max(first_odd_byte - 20, 0) :][:60])
    findings.note(
        label,
        f"not UTF-8, so read as Western European (cp1252); if {sample and sample[0]!r} looks "
        "wrong, give --encoding",
    )
    return text


def _wrong_encoding(data: bytes, position: int, encoding: str) -> InputError:
    line = data.count(b"\n", 0, position) + 1
    return InputError(
        f"line {line} is not {encoding} text (byte 0x{data[position]:02X}): save the file as "
        "UTF-8, or give its --encoding, such as cp1250, cp1251, cp1252, gbk or cp932"
    )


def _not_text() -> InputError:
    return InputError("the file is neither text nor an Excel workbook, a map or a zip archive")
