"""Text from bytes, in whichever encoding an editor saved it."""

import codecs
import re
import warnings

_STRAY = re.compile("[\udc80-\udcff]")
# Every stray byte but a no-break space, °, ±, ² and µ, which are what units need.
_AMBIGUOUS = re.compile("(?![\udca0\udcb0-\udcb2\udcb5])[\udc80-\udcff]")


def decode(data: bytes, file: str) -> str:
    """A file does not name its code page, so letters that are not Unicode get a warning that shows how they read."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    # Byte by byte, since a file edited on two systems can hold both UTF-8 and Windows-1252.
    mixed = data.decode("utf-8-sig", "surrogateescape")
    text = _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), mixed)
    if found := _AMBIGUOUS.search(mixed):
        before = re.split(r"\r\n?|\n", text[: found.start()])
        shown = before[-1][-20:] + text[found.start() :][:20].splitlines()[0]
        message = f"{file}:{len(before)}: the file is not UTF-8, and is read as Windows-1252: {shown.strip()!r}"
        warnings.warn(f"{message}\n  If that looks wrong, save it as UTF-8.", UnicodeWarning, stacklevel=1)
    return text
