"""What a piece of Python data means as bits. A buffer is lent to the library, never copied."""

import array
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, get_args

from ._calls import OptionError, call, count_of, ffi, lib

Format = Literal["bytes", "bits", "ascii", "words"]
FORMATS = get_args(Format)


class _Buffer(Protocol):
    def __buffer__(self, flags: int, /) -> memoryview: ...


class _Array(Protocol):
    @property
    def __array_interface__(self) -> dict[str, Any]: ...


Data = bytes | bytearray | memoryview | str | Sequence[float] | _Buffer | _Array

# Well under a second's work, and a whole number of any generator's words.
PIECE_BYTES = 1 << 21
WHITE_SPACE = b" \t\n\v\f\r"
_SAMPLE_BYTES = 4096
# In fewer bytes, a pattern could be chance.
_TELLING_BYTES = 64
_TEXT = bytes(range(32, 127)) + b"\t\n\r"
# The significant bits of each kind of float, by its code in a buffer.
_FRACTION_BITS = {"f": 24, "d": 53}
_NATIVE_ORDER = "@=" + ("<" if sys.byteorder == "little" else ">")


@dataclass(frozen=True)
class Feed:
    """`most_bits` is the number of bits; for text, white space included, and for a range the number of values.

    `start` counts the items before a piece, and `bounds` are those of a range.
    """

    memory: memoryview
    item_bytes: int
    format: str
    valid_bits: int
    order: int
    most_bits: int
    start: int = 0
    bounds: tuple[int, int] = (0, 0)

    @staticmethod
    def packed(data: bytes) -> "Feed":
        return Layout("bytes").interpret(data)

    @staticmethod
    def ranged(values: Any, low: int, high: int) -> "Feed":
        memory = _bytes_of(unsigned_words(values))
        return Feed(memory, 8, "range", 1, 0, len(memory) // 8, bounds=(count_of("low", low), count_of("high", high)))

    @staticmethod
    def fractions(values: Any, bits: int) -> "Feed":
        """Unlike `Layout.interpret`, it never takes integers as words."""
        view, kind = _view(array.array("d", values) if isinstance(values, list | tuple) else values)
        if kind not in _FRACTION_BITS:
            raise TypeError(f"an array of type {view.format!r} does not hold fractions from 0 to 1")
        if not 1 <= bits <= _FRACTION_BITS[kind]:
            raise ValueError(f"floats of this size give from 1 to {_FRACTION_BITS[kind]} bits each, not {bits}")
        memory = _bytes_of(view if kind == "d" else array.array("d", _bytes_of(view).cast("f")))
        return Feed(memory, 8, "fractions", bits, 0, len(memory) // 8 * bits)

    def first(self, bits: int) -> "Feed":
        if self.format == "range":
            raise TypeError("the values of a range give a varying number of bits; pass fewer values, and no bits=")
        if self.format in ("words", "fractions") and bits % self.valid_bits:
            raise ValueError(f"bits must be a whole number of words, of {self.valid_bits} bits each")
        return replace(self, most_bits=bits)

    def without_white_space(self) -> "Feed":
        if self.format != "ascii":
            return self
        digits = bytes(self.memory).translate(None, WHITE_SPACE)
        return replace(self, memory=memoryview(digits), most_bits=len(digits))

    def count_bits(self) -> int | None:
        """`most_bits` less any white space. None for a range."""
        if self.format == "range":
            return None
        if self.format != "ascii":
            return self.most_bits
        starts = range(0, self.most_bits, PIECE_BYTES)
        return sum(count_digits(bytes(self.memory[at : min(at + PIECE_BYTES, self.most_bits)])) for at in starts)

    def pieces(self) -> Iterator["Feed"]:
        items = PIECE_BYTES // self.item_bytes
        for start in range(0, -(-self.most_bits // self.valid_bits), items):
            bits = min(items * self.valid_bits, self.most_bits - start * self.valid_bits)
            yield replace(self, memory=self.memory[start * self.item_bytes :], most_bits=bits, start=start)

    def send(self, ctx: Any) -> None:
        count = self.most_bits // self.valid_bits
        try:
            with ffi.from_buffer(self.memory) as memory:
                if self.format == "bytes":
                    call(lib.dftt_feed_packed, ctx, ffi.cast("uint8_t *", memory), self.most_bits, self.order)
                elif self.format == "bits":
                    call(lib.dftt_feed_bits, ctx, ffi.cast("uint8_t *", memory), count)
                elif self.format == "ascii":
                    call(lib.dftt_feed_ascii, ctx, memory, count)
                elif self.format == "range":
                    call(lib.dftt_feed_range, ctx, ffi.cast("uint64_t *", memory), count, *self.bounds)
                elif self.format == "fractions":
                    call(lib.dftt_feed_f64, ctx, ffi.cast("double *", memory), count, self.valid_bits)
                else:
                    width = 8 * self.item_bytes
                    words = ffi.cast(f"uint{width}_t *", memory)
                    call(getattr(lib, f"dftt_feed_u{width}"), ctx, words, count, self.valid_bits)
        except OptionError as error:
            if self.start:
                raise OptionError(f"counting from element {self.start}: {error}", error.status) from None
            raise


def count_digits(text: bytes) -> int:
    return len(text.translate(None, WHITE_SPACE))


def _bytes_of(buffer: Any) -> memoryview:
    """A buffer's own type may be one that a memoryview cannot cast or slice."""
    return memoryview(ffi.buffer(ffi.from_buffer(buffer)))


def unsigned_words(values: Any) -> Any:
    """A buffer of 64-bit words with the same integers. An array of those is not copied."""
    if not isinstance(values, list | tuple):
        view, kind = _view(values)
        if kind in _FRACTION_BITS:
            raise TypeError("this takes integers, not floats; fractions from 0 to 1 are fed with valid_bits")
        if view.itemsize == 8:
            return view
        # `Any`, since the type checker knows `cast` only for literal formats.
        item_format: Any = "B" if kind == "c" else kind
        values = view.cast("B").cast(item_format).tolist() if view.nbytes else []
    try:
        return array.array("Q", values)
    except OverflowError:
        raise OptionError("the values must be from 0 to 2**64 - 1", lib.DFTT_ERR_NOT_A_BIT) from None


def is_data(data: Any) -> bool:
    """Whether it is in memory, whatever it may hold."""
    if isinstance(data, str | list | tuple) or hasattr(data, "__array_interface__"):
        return True
    try:
        memoryview(data).release()
    except TypeError:
        return False
    return True


@dataclass(frozen=True)
class Layout:
    """What the caller has said about the data."""

    format: str | None = None
    valid_bits: int | None = None
    bit_order: str = "msb"

    @property
    def bits_per_byte(self) -> int:
        return 1 if self.format in ("bits", "ascii") else 8

    def interpret(self, data: Any) -> Feed:
        """Raises TypeError or ValueError unless the data has exactly one meaning."""
        format, valid_bits = self.format, self.valid_bits
        if isinstance(data, str):
            data, format = _text(data), format or "ascii"
        elif isinstance(data, list | tuple):
            format = format or ("bits" if valid_bits is None else "words")
            data = _listed(data, format, valid_bits)
        view, kind = _view(data)
        if kind in _FRACTION_BITS:
            return self._fractions(view)
        format = format or _evident_format(view, kind, valid_bits)
        if format not in FORMATS:
            raise ValueError(f"the format must be bytes, bits, ascii or words, not {format!r}; others are for a path")
        if (format == "words") != (view.itemsize > 1):
            raise TypeError(
                f"format={format!r} does not fit {view.itemsize}-byte items; "
                "for integers that are 0 or 1, use valid_bits=1"
            )
        if valid_bits is not None and not (format == "words" and 1 <= valid_bits <= 8 * view.itemsize):
            raise ValueError("valid_bits is for 32- or 64-bit words, and must be from 1 to their width")
        if self.bit_order not in ("msb", "lsb") or (self.bit_order == "lsb" and format != "bytes"):
            raise ValueError("bit_order must be 'msb', or 'lsb' for packed bytes")
        item_bits = valid_bits or (8 * view.itemsize if format in ("bytes", "words") else 1)
        order = lib.DFTT_LSB_FIRST if self.bit_order == "lsb" else lib.DFTT_MSB_FIRST
        return Feed(_bytes_of(view), view.itemsize, format, item_bits, order, view.nbytes // view.itemsize * item_bits)

    def _fractions(self, view: memoryview) -> Feed:
        if self.valid_bits is None or self.format not in (None, "words") or self.bit_order != "msb":
            raise TypeError(
                "floats must be fractions from 0 to 1, with only valid_bits to say how many leading bits of each "
                "are random, as in valid_bits=24"
            )
        return Feed.fractions(view, self.valid_bits)


def _text(text: str) -> bytes:
    if len(text) < _SAMPLE_BYTES and any(mark in text for mark in "./\\"):
        raise OptionError(f"{text[:200]!r} is neither a file nor text of 0 and 1", lib.DFTT_ERR_NOT_A_BIT)
    return text.encode(errors="replace")


def _listed(items: Sequence[Any], format: str, valid_bits: int | None) -> Any:
    try:
        if format == "bits":
            # Whatever equals 0 or 1 will do, such as numpy's booleans.
            return bytes(map({0: 0, 1: 1}.__getitem__, items))
        if format == "words" and valid_bits is not None:
            return array.array("d" if any(isinstance(item, float) for item in items) else "Q", items)
        if format == "bytes":
            return bytes(items)
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise ValueError(
        "a list must hold only 0 and 1; for other whole numbers from 0, say how many bits each has, as in valid_bits=8"
    )


def _view(data: Any) -> tuple[memoryview, str]:
    """The buffer, and the code of its items."""
    advice = "pass bytes, booleans, or 32- or 64-bit numbers in this machine's byte order, with no mask"
    try:
        view = memoryview(data)
    except (TypeError, ValueError):
        raise TypeError(f"this {type(data).__name__} does not hold bits; {advice}") from None
    kind = view.format.lstrip(_NATIVE_ORDER)
    if not view.c_contiguous:
        raise ValueError("the array is not contiguous, so the order of its bits is unclear; use ascontiguousarray")
    if kind not in ("?", "c", *"bBiIlLqQ", *_FRACTION_BITS) or hasattr(data, "mask"):
        raise TypeError(f"an array of type {view.format!r} does not hold bits; {advice}")
    return view, kind


def _evident_format(view: memoryview, kind: str, valid_bits: int | None) -> Format:
    if kind == "?":
        return "bits"
    if view.itemsize > 1:
        if valid_bits is None:
            raise ValueError(
                "say how many bits of each integer are random: "
                f"valid_bits=1 for zeros and ones, valid_bits={8 * view.itemsize} for whole words"
            )
        return "words"
    if kind == "b":
        raise ValueError("signed bytes could be bits, signs or packed data; say format='bits' or format='bytes'")
    sample = bytes(view.cast("B")[:_SAMPLE_BYTES]) if view.nbytes else b""
    # Bytes are packed unless they look otherwise, but a short array gives no such evidence either way.
    telling = len(sample) >= _TELLING_BYTES
    is_array = not isinstance(view.obj, bytes | bytearray)
    if sample and not sample.translate(None, b"\0\1") and (is_array or (telling and 1 in sample)):
        raise ValueError("every byte is 0 or 1: say format='bits' for a bit per byte, or format='bytes' if packed")
    if telling and len(set(sample)) > 1 and not sample.translate(None, _TEXT):
        raise ValueError("this is text: say format='ascii' for 0/1 characters, or decode it, or say format='bytes'")
    return "bytes"
