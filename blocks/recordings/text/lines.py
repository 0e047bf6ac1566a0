"""A text file in any usual encoding, as blocks of whole lines."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import IO

import blockflow as bf

_BLOCK = 2**20
_LONGEST_LINE = 2**24
_HEAD_LINES, _HEAD_BYTES = 1500, 2**22
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Text:
    def __init__(self, name: str, size: int, opener: Callable[[], IO[bytes]]) -> None:
        self.name, self.size, self._open = name, size, opener
        self.foreign = False
        """Whether its first lines seem to be in a code page that is not Western."""
        with opener() as file:
            start = file.read(4096)
        self._wide = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
        even, odd = start[::2].count(0), start[1::2].count(0)
        if not self._wide and max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 50:
            self._wide = "utf-16-be" if even > odd else "utf-16-le"

    @classmethod
    def of_file(cls, path: Path) -> "Text":
        return cls(path.name, path.stat().st_size, lambda: open(path, "rb"))

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> "Text":
        return cls(name, len(data), lambda: io.BytesIO(data))

    @cached_property
    def head(self) -> list[str]:
        """The first lines."""
        data = b""
        for block in self.blocks():
            data += block
            if data.count(b"\n") >= _HEAD_LINES or len(data) > _HEAD_BYTES:
                break
        self.foreign = bool(
            re.search("[\udc80-\udcfe]{3}|(?:[\udc81-\udc83].){3}", data.decode(errors="surrogateescape"))
        )
        return [decoded(line).rstrip("\r") for line in data.removesuffix(b"\n").split(b"\n", _HEAD_LINES)[:_HEAD_LINES]]

    @property
    def binary(self) -> bool:
        start = "".join(self.head[:8])[:2000].rstrip("\0\x1a")
        return sum(char < " " and char not in "\t\r\f" for char in start) > len(start) / 50

    def blocks(self, skip: int = 0, progress: Callable[[int], object] = int) -> Iterator[bytes]:
        """The lines after the first `skip`, in a one-byte encoding. A last line with no end comes alone."""
        rest = b""
        with closing(self._open()) as file:
            for data in self._narrow(file):
                progress(file.tell())
                end = data.rfind(b"\n") + 1
                block, rest = (
                    (b"".join([rest, memoryview(data)[:end]]), data[end:]) if end else (b"", rest + data.rstrip(b"\0"))
                )
                if len(rest) > _LONGEST_LINE:
                    fix = "A table needs a line a sample. Transpose it, or save it as MAT or npy."
                    raise bf.GraphError(f"it has a line of over {_LONGEST_LINE >> 20} MB", fix)
                if skip:
                    *skipped, block = block.split(b"\n", skip)
                    skip -= len(skipped)
                if block:
                    yield block
        if rest and not skip:
            yield rest

    def _narrow(self, file: IO[bytes]) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self._wide)("replace") if self._wide else None
        old_mac = None
        while data := file.read(_BLOCK):
            data = decoder.decode(data).encode() if decoder else data
            if old_mac is None:
                old_mac = data.count(b"\r", 0, 2**16) > 4 * data.count(b"\n", 0, 2**16)
                data = data.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)
            yield data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if old_mac else data


def decoded(data: bytes) -> str:
    """UTF-8, with Windows-1252 for each byte that is none: edited files mix the two."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252", "replace"), text)
