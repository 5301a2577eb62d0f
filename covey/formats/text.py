"""Read text files as editors really save them: small ones whole, and large ones line by line."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from covey.errors import InputError

MAX_LINE_CHARACTERS = 2**20
MAX_EXPANSION = 300
_EXPANSION_ALLOWANCE_BYTES = 2**24
_CHUNK_BYTES = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding that a file's first bytes show: by its mark, its zero bytes, or else UTF-8."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[1] == head[3] == 0 and head[0] and head[2]:
        return "utf-16-le"
    if len(head) >= 4 and head[0] == head[2] == 0 and head[1] and head[3]:
        return "utf-16-be"
    return "utf-8"


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text with plain newlines. Raises InputError if it is unreadable or too long."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limit_bytes:
        raise InputError(f"{path}: larger than the limit of {limit_bytes:,} bytes")
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: not {encoding.upper()} text. Save the file as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


class LogLines:
    """The number and text of each line that is not empty, from a plain or gzip file.

    Only a last line that lacks its newline comes while `unfinished` is set. `cut` tells afterwards
    whether a gzip stream broke off. Iterating raises InputError.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unfinished = self.cut = False

    def __iter__(self) -> Iterator[tuple[int, str]]:
        self.unfinished = self.cut = False
        number, rest = 0, ""
        try:
            for text in self._texts():
                *lines, rest = (rest + text).split("\n")
                if len(lines[0] if lines else rest) > MAX_LINE_CHARACTERS:
                    raise InputError(f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
                yield from ((at, line) for at, line in enumerate(lines, number + 1) if line)
                number += len(lines)
        except InputError as error:
            raise InputError(f"{self.path}: line {number + 1}: {error}") from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{self.path}: line {number + 1}: damaged gzip ({error})") from None
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None
        self.unfinished = True
        if rest := rest.rstrip("\0"):  # A power cut can leave zeros at a file's end.
            yield number + 1, rest

    def _texts(self) -> Iterator[str]:
        decoder = None
        for data in self._chunks():
            if decoder is None:  # An accent in a comment or a host's name does no harm.
                characters = codecs.getincrementaldecoder(detect_encoding(data))("replace")
                decoder = io.IncrementalNewlineDecoder(characters, translate=True)
            yield decoder.decode(data)
        if decoder:
            yield decoder.decode(b"", final=True)

    def _chunks(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            total = 0
            try:
                while data := stream.read1(_CHUNK_BYTES):
                    total += len(data)
                    if total > _EXPANSION_ALLOWANCE_BYTES + MAX_EXPANSION * file.tell():
                        raise InputError(
                            f"expands to more than {MAX_EXPANSION} times its size, which is the "
                            "limit. If it really is a log, unpack it first."
                        )
                    yield data
            except EOFError:
                self.cut = True
