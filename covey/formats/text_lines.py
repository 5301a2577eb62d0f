"""Stream the lines of a large text file, plain or gzip, within limits."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from covey.errors import InputError
from covey.formats.text import detect_encoding

MAX_LINE_CHARACTERS = 2**20
MAX_EXPANSION = 300
_EXPANSION_ALLOWANCE_BYTES = 2**24
_CHUNK_BYTES = 2**16


class LogLines:
    """Iterates over the number and text of each line that is not empty. Raises InputError.

    Only a last line that lacks its newline comes while `unfinished` is set. `cut` tells afterwards
    whether a gzip stream broke off.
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
