"""What a piece of Python data means as bits. The data is lent to the library, never copied."""

import sys
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from ._calls import call, ffi, lib

Format = Literal["bytes", "bits", "ascii", "words"]


class _Buffer(Protocol):
    def __buffer__(self, flags: int, /) -> memoryview: ...


class _Array(Protocol):
    @property
    def __array_interface__(self) -> dict[str, Any]: ...


Data = bytes | bytearray | memoryview | str | _Buffer | _Array

_SAMPLE_BYTES = 4096
# In fewer bytes, a pattern could be chance.
_TELLING_BYTES = 64
_TEXT = bytes(range(32, 127)) + b"\t\n\r"
_NATIVE_ORDER = "@=" + ("<" if sys.byteorder == "little" else ">")


@dataclass(frozen=True)
class Feed:
    view: memoryview
    format: Format
    valid_bits: int
    order: int

    @property
    def most_bits(self) -> int:
        """The number of bits; for text, white space included."""
        return self.view.nbytes // self.view.itemsize * self.valid_bits

    def send(self, ctx: Any) -> None:
        count = self.view.nbytes // self.view.itemsize
        with ffi.from_buffer(self.view) as memory:
            if self.format == "bytes":
                call(lib.dftt_feed_packed, ctx, ffi.cast("uint8_t *", memory), 8 * count, self.order)
            elif self.format == "bits":
                call(lib.dftt_feed_bits, ctx, ffi.cast("uint8_t *", memory), count)
            elif self.format == "ascii":
                call(lib.dftt_feed_ascii, ctx, memory, count)
            else:
                width = 8 * self.view.itemsize
                words = ffi.cast(f"uint{width}_t *", memory)
                call(getattr(lib, f"dftt_feed_u{width}"), ctx, words, count, self.valid_bits)


def interpret(data: Any, format: Format | None, valid_bits: int | None, bit_order: str) -> Feed:
    """Raises TypeError or ValueError unless the data has exactly one meaning."""
    if isinstance(data, str):
        data, format = data.encode(), format or "ascii"
    view = memoryview(data)
    kind = view.format.lstrip(_NATIVE_ORDER)
    if not view.c_contiguous:
        raise ValueError("the array is not contiguous, so the order of its bits is unclear; use ascontiguousarray")
    if kind not in ("?", "c", *"bBiIlLqQ") or hasattr(data, "mask"):
        raise TypeError(
            f"an array of type {view.format!r} does not hold bits; "
            "pass bytes, booleans, or 32- or 64-bit integers in this machine's byte order, with no mask"
        )
    format = format or _evident_format(view, kind, valid_bits)
    if format not in ("bytes", "bits", "ascii", "words"):
        raise ValueError(f"the format must be bytes, bits, ascii or words, not {format!r}")
    if (format == "words") != (view.itemsize > 1):
        raise TypeError(
            f"format={format!r} does not fit {view.itemsize}-byte items; for integers that are 0 or 1, use valid_bits=1"
        )
    if valid_bits is not None and not (format == "words" and 1 <= valid_bits <= 8 * view.itemsize):
        raise ValueError("valid_bits is for 32- or 64-bit words, and must be from 1 to their width")
    if bit_order not in ("msb", "lsb") or (bit_order == "lsb" and format != "bytes"):
        raise ValueError("bit_order must be 'msb', or 'lsb' for packed bytes")
    item_bits = valid_bits or (8 * view.itemsize if format in ("bytes", "words") else 1)
    return Feed(view, format, item_bits, lib.DFTT_LSB_FIRST if bit_order == "lsb" else lib.DFTT_MSB_FIRST)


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
