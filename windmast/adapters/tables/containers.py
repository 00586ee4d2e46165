"""A file's bytes, however they are packed: plain, gzipped, or several in a zip."""

import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from windmast.adapters.tables.request import Request
from windmast.records.text import marked_encoding

LARGEST = 500_000_000
"""Bytes of a file, after unpacking."""
SMALL = 8_000_000
"""So many bytes are read at once, so that a logger's next write cannot change them meanwhile."""
EDGE = 200_000
BLOCK = 100_000
MOST_MEMBERS = 5000
GZIP = b"\x1f\x8b"
ZIP = b"PK\x03\x04"
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile, RuntimeError)

Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class Content:
    """Unpacked bytes, which can be gone through again and again without being held."""

    open: Opener
    size: int
    head: bytes
    tail: bytes
    encoding: str

    def text_of(self, edge: bytes) -> str:
        encoding = self.encoding
        if encoding in ("utf-16", "utf-32"):  # the tail lacks the mark of the byte order
            encoding += "-le" if self.head.startswith(codecs.BOM_UTF16_LE) else "-be"
        return edge.decode(encoding, "replace").lstrip("\ufeff")

    def lines(self, longest: int, progress: Callable[[float], object]) -> Iterator[str]:
        """Yield the lines, in pieces if they are longer, as far as the file went when examined."""
        for block in self.blocks(longest, progress):
            yield from iter(partial(io.StringIO(block, newline="\n").readline, longest), "")

    def blocks(self, longest: int, progress: Callable[[float], object]) -> Iterator[str]:
        """Yield the text in parts that end with a line, unless that is longer than `longest`."""
        with self.open() as stream:
            limited = _Limited(stream, self.size)
            text = io.TextIOWrapper(io.BufferedReader(limited, 1 << 16), self.encoding, "replace")
            while block := text.read(min(BLOCK, longest // 2)):
                yield block if block.endswith("\n") else block + text.readline(longest)
                progress(1 - limited.left / self.size)


class _Limited(io.RawIOBase):
    def __init__(self, stream: IO[bytes], size: int) -> None:
        self._stream = stream
        self.left = size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._stream.read(min(len(buffer), self.left))
        buffer[: len(data)] = data
        self.left -= len(data)
        return len(data)


def too_large(request: Request) -> Exception:
    return request.refusal(f"is larger than {LARGEST // 10**6} MB when unpacked. Split it.")


@contextmanager
def explained(request: Request) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise request.refusal(f"is a damaged gzip or zip file ({error}).") from error
    except UnicodeError as error:
        raise request.refusal(f"is no text that can be read ({error}).") from error
    except OSError as error:
        raise request.refusal(f"cannot be read: {error.strerror or error}.") from error


def content_of(request: Request, opener: Opener | None = None) -> Content:
    """Go through a file once, for its size, its two ends and its encoding."""
    packed = opener or (lambda: request.path.open("rb"))
    with explained(request):
        with packed() as stream:
            start = stream.read(SMALL + 1)
        if len(start) <= SMALL:
            packed = lambda: io.BytesIO(start)  # noqa: E731
        unpacked = (lambda: _Gunzipped.of(packed())) if start.startswith(GZIP) else packed
        size = 0
        head = b""
        tail = b""
        is_utf8 = True
        utf8 = codecs.getincrementaldecoder("utf-8")()  # a cut last character is no error to it
        with unpacked() as stream:
            while block := stream.read(1 << 20):
                size = size + len(block)
                head = head or block[:EDGE]
                tail = (tail + block)[-EDGE:]
                if size > LARGEST:
                    raise too_large(request)
                try:
                    if is_utf8:
                        utf8.decode(block)
                except UnicodeDecodeError:
                    is_utf8 = False
    encoding = marked_encoding(head) or ("utf-8" if is_utf8 else request.settings.encoding)
    return Content(unpacked, size, head, tail[(len(tail) - size) % 4 :], encoding or "cp1252")


class _Gunzipped(gzip.GzipFile):
    @classmethod
    def of(cls, stream: IO[bytes]) -> IO[bytes]:
        unpacked = cls(fileobj=stream)
        unpacked.myfileobj = cast(io.FileIO, stream)  # so that it is closed too
        return cast(IO[bytes], unpacked)


def members(content: Content, request: Request) -> dict[Path, Opener] | None:
    """Return the files in a zip, by their paths below it; None if it is no zip, or a workbook."""
    if not content.head.startswith(ZIP):
        return None
    with explained(request):
        try:
            archive = zipfile.ZipFile(content.open())
        except ValueError as error:
            raise zipfile.BadZipFile(error) from error
    if "[Content_Types].xml" in archive.namelist():
        return None
    if sum(each.file_size for each in archive.infolist()) > LARGEST:
        raise too_large(request)
    if len(archive.infolist()) > MOST_MEMBERS:
        raise request.refusal(f"holds more than {MOST_MEMBERS} files. Unpack it.")

    def opener(member: zipfile.ZipInfo) -> Opener:
        def open_member() -> IO[bytes]:
            try:
                return archive.open(member)
            except (ValueError, OverflowError) as error:
                raise zipfile.BadZipFile(error) from error

        return open_member

    hidden = (".", "__MACOSX")
    return {
        Path(f"{request.path}/{each.filename}"): opener(each)
        for each in sorted(archive.infolist(), key=lambda each: each.filename)
        if each.file_size
        and not any(p.startswith(hidden) for p in PurePosixPath(each.filename).parts)
    }


def beside(request: Request, packed: dict[Path, Opener] | None, *names: str) -> Content | None:
    """Return the first of some files that lies in the same folder, or in the same zip."""
    for path in map(request.path.with_name, names):
        if path.exists() if packed is None else path in packed:
            return content_of(replace(request, path=path), packed[path] if packed else None)
    return None
