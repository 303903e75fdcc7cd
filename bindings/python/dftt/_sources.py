"""Whatever can be tested, as a series of pieces. Between two pieces Python sees Ctrl-C."""

import errno
import io
import os
import random
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ._calls import TooFewBitsError, count_of, lib
from ._command import Extraction
from ._feeds import FORMATS, PIECE_BYTES, WHITE_SPACE, Data, Feed, Layout, count_digits, is_data
from ._reading import FileOptions, Reading


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class _NumpyGenerator(Protocol):
    def bytes(self, length: int, /) -> Any: ...


class _NumpyBitGenerator(Protocol):
    def random_raw(self, size: int, /) -> Any: ...


Source = (
    Data | os.PathLike[Any] | _Readable | random.Random | _NumpyGenerator | _NumpyBitGenerator | Callable[[int], Any]
)

_Draw = Callable[[int], Any]
_CONTRACT = "must take a number of bytes and return at most that many, as os.urandom does"
_LONGEST_PATH = 4096
_NARROW_SAMPLE_BYTES = 4096


@dataclass(frozen=True)
class Stream:
    """`length` is in bits, if it is known."""

    pieces: Iterator[Feed]
    length: int | None
    extraction: Extraction | None = None

    def send(self, ctx: Any) -> Reading | None:
        for piece in self.pieces:
            piece.send(ctx)
        return self.extraction.reading if self.extraction else None


def is_path(source: Any) -> bool:
    """A str is 0/1 text if it can be."""
    if isinstance(source, str):
        return (
            len(source) < _LONGEST_PATH and bool(source.strip("01" + WHITE_SPACE.decode())) and os.path.exists(source)
        )
    return isinstance(source, os.PathLike)


def in_memory(source: Any, bits: int | None, layout: Layout, options: FileOptions) -> Feed | None:
    """None for a source that has to be read or drawn from."""
    if is_path(source):
        return None
    if isinstance(source, str) and options.given() and len(source) < _LONGEST_PATH:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), source)
    if list(options.given()) == ["range"] and is_data(source) and layout == Layout():
        bounds = [int(end) for end in options.range.split(":")] if isinstance(options.range, str) else options.range
        feed = Feed.ranged(source, *(bounds or ()))
    elif given := options.given():
        raise TypeError(f"only a path takes {' and '.join(given)}; pass the file's name")
    elif is_data(source):
        feed = layout.interpret(source)
    else:
        return None
    if bits is None:
        return feed
    feed, bits = feed.without_white_space(), count_of("bits", bits)
    first = feed.first(bits)
    _require(feed.most_bits, bits)
    return first


@contextmanager
def opened(source: Any, bits: int | None, layout: Layout, options: FileOptions) -> Iterator[Stream]:
    """Raises before it takes anything from a source that it cannot use."""
    bits = None if bits is None else count_of("bits", bits)
    if feed := in_memory(source, bits, layout, options):
        yield Stream(feed.pieces(), feed.count_bits())
    elif is_path(source):
        with open(source, "rb") as file:
            if not options.given() and _needs_no_reader(source, layout):
                yield _of_file(file, bits, layout)
                return
            _refuse_endless(file, bits)
            extraction = Extraction(file, options.flags(layout, bits))
            length = extraction.count()
            _require(length, bits)
            with closing(extraction.pieces()) as pieces:
                yield Stream(_exactly(pieces, bits), bits or length, extraction)
    elif hasattr(source, "read"):
        yield _of_file(source, bits, layout)
    else:
        draw, layout = _drawing_from(source, layout)
        if bits is None:
            raise TypeError("a generator never ends: say how many bits to take from it, as in bits=10**8")
        yield Stream(_exactly(_drawn(draw, bits, layout), bits), bits)


def _needs_no_reader(path: Any, layout: Layout) -> bool:
    """Whether the layout says all about a file, as it would about data in memory."""
    if layout.valid_bits is not None:
        return False
    if layout.bit_order == "msb" or layout.format is not None:
        return layout.format in FORMATS
    if not os.path.isfile(path):
        return False
    # The reader would ask whether such narrow bytes are packed, and a bit order alone says that they are.
    with open(path, "rb") as file:
        return 1 < max(file.read(_NARROW_SAMPLE_BYTES), default=0) < 16


def _drawing_from(source: Any, layout: Layout) -> tuple[_Draw, Layout]:
    # Whoever has one of its generators has imported numpy.
    numpy_random = sys.modules.get("numpy.random")
    if isinstance(source, type):
        raise TypeError(f"{source.__name__} is a class; pass an object of it")
    if numpy_random and isinstance(source, numpy_random.BitGenerator):
        # Its raw words have 32 random bits in some kinds and 64 in others.
        source = numpy_random.Generator(source)
    if isinstance(source, random.Random) and _replaces_only_random(type(source)):
        raise TypeError(
            f"{type(source).__name__} has no getrandbits of its own, so its bytes would be those of the "
            "Mersenne Twister; pass a function that takes a number of bytes and returns that many"
        )
    if draw := getattr(source, "randbytes", None) or getattr(source, "bytes", None):
        if layout.format not in (None, "bytes"):
            raise ValueError("a generator gives packed bytes, so it takes no format")
        # A broken generator must fail, not be refused for how its bytes look.
        source, layout = draw, replace(layout, format="bytes")
    if not callable(source):
        raise TypeError(
            f"cannot take bits from {type(source).__name__}: pass bytes, an array, a list of 0 and 1, a path, a binary "
            "file, a numpy or random generator, or a function like os.urandom"
        )
    return source, layout


def _replaces_only_random(kind: type[random.Random]) -> bool:
    replaced = {name for name in dir(random.Random) if getattr(kind, name) is not getattr(random.Random, name)}
    return "random" in replaced and not replaced & {"getrandbits", "randbytes"}


def _of_file(file: Any, bits: int | None, layout: Layout) -> Stream:
    if isinstance(file, io.TextIOBase):
        raise TypeError("the file is open as text; pass its path, or open it with 'rb'")
    _refuse_endless(file, bits)
    length = None
    # Other kinds, such as gzip's, would have to read it all to find the end.
    if isinstance(file, io.BufferedReader | io.BufferedRandom | io.FileIO | io.BytesIO) and file.seekable():
        start = file.tell()
        length = (file.seek(0, os.SEEK_END) - file.seek(start)) * layout.bits_per_byte or None
        if layout.format == "ascii" and length and bits is None:
            length = sum(map(count_digits, iter(lambda: file.read(PIECE_BYTES), b"")))
            file.seek(start)
    _require(length, bits)
    return Stream(_exactly(_drawn(file.read, bits, layout), bits), bits or length)


def _refuse_endless(file: Any, bits: int | None) -> None:
    try:
        is_device = stat.S_ISCHR(os.fstat(file.fileno()).st_mode)
    except (AttributeError, OSError):
        return
    if is_device and bits is None:
        raise TypeError("a device may never end: say how many bits to read, as in bits=10**8")


def _drawn(draw: _Draw, bits: int | None, layout: Layout) -> Iterator[Feed]:
    """It takes no byte more than `bits` need, and stops early if the source does."""
    left = sys.maxsize << 16 if bits is None else bits
    while left > 0 and (piece := _filled(draw, min(PIECE_BYTES, -(-left // layout.bits_per_byte)))):
        feed = layout.interpret(piece).without_white_space()
        # The start settles the format, as it does for data in memory.
        layout = replace(layout, format=feed.format)
        yield feed.first(min(left, feed.most_bits))
        left -= feed.most_bits


def _filled(draw: _Draw, wanted: int) -> bytearray:
    """A pipe or a serial port may give only a few bytes at a time, which would tell nothing of the format."""
    piece = bytearray()
    while len(piece) < wanted:
        try:
            given = draw(wanted - len(piece))
        except TypeError as error:
            raise TypeError(f"the source {_CONTRACT}") from error
        try:
            view = memoryview(given)
        except (TypeError, ValueError):
            view = None
        if view is None or view.format not in ("B", "c") or view.nbytes > wanted - len(piece):
            kind = type(given).__name__ + ("" if view is None else f" of {view.nbytes} bytes, type {view.format!r}")
            raise TypeError(f"asked for {wanted - len(piece)} bytes, the source gave {kind}; it {_CONTRACT}")
        if view.nbytes == 0:
            break
        piece += view.tobytes()
    return piece


def _exactly(pieces: Iterator[Feed], bits: int | None) -> Iterator[Feed]:
    total = 0
    for piece in pieces:
        total += piece.most_bits
        yield piece
    _require(total, bits)


def _require(length: int | None, bits: int | None) -> None:
    if length is not None and bits is not None and length < bits:
        raise TooFewBitsError(f"the input has only {length} of the {bits} bits asked for", lib.DFTT_ERR_TOO_FEW_BITS)
