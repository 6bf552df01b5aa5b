"""Whether a file is text, and in which encoding."""

import codecs
import re
from pathlib import Path
from typing import TextIO

HEAD_BYTES = 1 << 18
NOT_TEXT = "latin-1"  # in which any bytes can be opened
UTF16_ZEROS = 0.8  # share of zeros in every other byte: digits and Latin letters have one each
UTF16_STRAY_ZEROS = 0.01  # and in the bytes between, where binary numbers have them too
MOST_CONTROLS = 0.002  # share of control bytes that text may have; binary files have far more


def open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        return path.open(encoding=encoding_of(file.read(HEAD_BYTES)) or NOT_TEXT, errors="replace")


def encoding_of(head: bytes) -> str | None:
    """None if it is not text."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = (head[start::2].count(0) / (len(head) / 2) for start in (0, 1))
    if max(even, odd) > UTF16_ZEROS and min(even, odd) < UTF16_STRAY_ZEROS:
        return "utf-16-le" if odd > even else "utf-16-be"
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head))
    if controls > MOST_CONTROLS * len(head) or head.startswith(b"%PDF"):
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8-sig"
    except UnicodeDecodeError:
        # Only words depend on this. Cyrillic ones are all high bytes, and accents touch ASCII.
        accented = re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", head)
        foreign = re.findall(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,}+(?![A-Za-z])", head)
        if 2 * len(foreign) <= len(accented):
            return "cp1252"
        return max(
            ("cp1251", "koi8-u", "cp866"),
            key=lambda name: len(
                re.findall(r"мв|мкв|час|время|[еэ]кг|гц", head.decode(name, "replace").lower())
            ),
        )
