"""Bytes to text, in one place."""

import codecs
import re
import stat
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

from rpi_hooks import InputError

MOST_BYTES = 256 * 2**20

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"7z\xbc\xaf": "7-Zip", b"Rar!": "RAR"}


def file_size(path: Path) -> int:
    """The size of a file that exists, can be read and is not empty."""
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            path.open("rb").close()
    except FileNotFoundError:
        raise InputError("there is no such file.", _where_instead(path), path) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be read: {cause}.", "Check its path and rights.", path) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a folder or a device, not a file.", "Name the file itself.", path)
    if status.st_size == 0:
        raise InputError("the file is empty.", "Copy or export it again.", path)
    return status.st_size


def _where_instead(path: Path) -> str:
    try:
        beside = {other.name.lower(): other.name for other in path.parent.iterdir()}
    except OSError:
        beside = {}
    nearest = get_close_matches(path.name.lower(), beside, n=1, cutoff=0.8)
    hint = f"Did you mean '{beside[nearest[0]]}'? " if nearest else ""
    return f"{hint}Paths in a study are relative to the study file."


def read_bytes(path: Path) -> bytes:
    size = file_size(path)
    if size > MOST_BYTES:
        raise InputError(
            f"the file holds {size / 2**20:,.0f} MB, past the limit of {MOST_BYTES // 2**20} MB for text.",
            "Export only the area, interval or curves that the study needs.",
            path,
        )
    return path.read_bytes()


def refuse_packed(start: bytes, path: Path) -> None:
    for mark, kind in _PACKED.items():
        if start.startswith(mark):
            raise InputError(f"this is a {kind} archive.", "Unpack it, and name the file inside.", path)


def decode(content: bytes, path: Path) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    refuse_packed(content, path)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:4096]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(encoding or "cp1252", errors="replace")
    # Old DOS programs end a file with Ctrl-Z, and some exporters pad it with zeros.
    text = text.rstrip("\x1a\x00").replace("\ufeff", "").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:  # fixed-width exports pad words with zero bytes
        text = re.sub(r"(?<=[^\x00])\x00{1,80}(?=[\s,;])", "", text)
    sample = text[:4096]
    if "\x00" in text or sum(letter < " " and letter not in "\t\n\f" for letter in sample) > len(sample) / 50:
        raise InputError("this is binary data, not text.", "Export it as text (ASCII).", path)
    return text


def read_text(path: str | PathLike[str]) -> str:
    """The text of a file, whatever its encoding, byte-order mark and line ends."""
    return decode(read_bytes(Path(path)), Path(path))


def one_line(text: str) -> str:
    """With a space for every line break and other character that cannot be printed."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
