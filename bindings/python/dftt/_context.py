"""The streaming class, and the test in one call."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, Literal

from ._calls import OutOfMemoryError, call, check_config, count_of, fetch, ffi, lib, new_config, text
from ._feeds import Data, Feed, Format, Layout
from ._functions import memory_needed
from ._reading import FileFormat, FileOptions, Reading
from ._results import Method, Result, read_result
from ._sources import Source, Stream, in_memory, opened

Law = Literal["auto", "limit", "finite"]
Form = Literal["auto", "exact", "binned"]

_IN_USE = "the context is in use by a call that this one has interrupted"


class Context:
    """A test in progress. Threads may share it; their calls take turns.

    A call that raises changes nothing, except that the pieces already read from a file or a generator stay fed.
    A call made from inside another on the same context, by a signal handler or a source, raises RuntimeError.

    The options are those of `dftt_config` in the C API. The proposed test has a scan unless `scan` is False, and True
    demands one with any method. A context can be pickled, so that processes can each take a part.
    """

    def __init__(
        self,
        *,
        method: Method = "proposed",
        n: int | None = None,
        law: Law = "auto",
        form: Form = "auto",
        alpha: float = 0.01,
        z: float = 3.0,
        uniformity_level: float = 1e-4,
        peak_level: float = 1e-4,
        memory_limit: int | None = None,
        threads: int = 1,
        scan: bool | None = None,
        scan_level: float = 1e-4,
    ) -> None:
        if getattr(self, "_is_in_call", False):
            raise RuntimeError(_IN_USE)
        config = new_config(
            method=method,
            n=n,
            law=law,
            form=form,
            alpha=alpha,
            z=z,
            uniformity_level=uniformity_level,
            peak_level=peak_level,
            memory_limit=memory_limit,
            threads=threads,
            scan=None if scan is None else bool(scan),
            scan_level=scan_level,
        )
        out = ffi.new("dftt_ctx **")
        check_config(lib.dftt_init(config, out), config)
        self._ctx = ffi.gc(out[0], lib.dftt_free)
        # With a plain lock, a thread that comes back in would wait for itself.
        self._lock = threading.RLock()
        self._is_in_call = False

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock:
            if self._is_in_call:
                raise RuntimeError(_IN_USE)
            try:
                self._is_in_call = True
                yield
            finally:
                self._is_in_call = False

    @contextmanager
    def _open(self) -> Iterator[Any]:
        with self._turn():
            if self._ctx is None:
                raise ValueError("the context is closed")
            yield self._ctx

    def feed(
        self,
        data: Source,
        *,
        bits: int | None = None,
        format: Format | FileFormat | None = None,
        valid_bits: int | None = None,
        bit_order: Literal["msb", "lsb"] = "msb",
        word_bits: int | None = None,
        byte_order: Literal["big", "little"] | None = None,
        skip_lines: int | None = None,
        column: int | str | None = None,
        range: tuple[int, int] | str | None = None,
        addresses: Literal["octal", "decimal", "hex"] | None = None,
        undo: str | Sequence[str] | None = None,
        encoding: str | None = None,
    ) -> Reading | None:
        """Feeds all the bits of `data`, or its first `bits`.

        Bytes, uint8 arrays and open binary files are packed bits; boolean arrays and lists are one bit each; a str is
        0/1 text. Arrays of 32- or 64-bit integers need `valid_bits` or `range`, fractions in [0, 1) need `valid_bits`,
        and bytes that look like single bits or text need `format`. A numpy generator or bit generator, a
        `random.Random` and a function like `os.urandom` need `bits`.

        A path may hold any format that the command reads. The keywords are then its flags, and the result says how
        the file was read.
        """
        layout = Layout(format, valid_bits, bit_order)
        file_options = FileOptions(word_bits, byte_order, skip_lines, column, range, addresses, undo, encoding)
        with self._open() as ctx:
            # In one call, so that a refusal changes nothing.
            if feed := in_memory(data, bits, layout, file_options):
                feed.send(ctx)
                return None
            with opened(data, bits, layout, file_options) as stream:
                return stream.send(ctx)

    def feed_range(self, values: Data, low: int, high: int) -> None:
        """Feeds unbiased bits from a list or an array of integers that are uniform from `low` to `high`, both included.

        The range lies within 0 to 2**64 - 1, and need not be a power of two of values.
        """
        with self._open() as ctx:
            Feed.ranged(values, low, high).send(ctx)

    def feed_f64(self, values: Data, bits: int) -> None:
        """Feeds the top `bits` binary digits of each fraction in [0, 1), from a list or an array."""
        with self._open() as ctx:
            Feed.fractions(values, bits).send(ctx)

    def _send(self, stream: Stream) -> Reading | None:
        with self._open() as ctx:
            if stream.length:
                call(lib.dftt_configure, ctx, f"expected_bits={stream.length}".encode())
            return stream.send(ctx)

    def _result_of(self, function: Any, *arguments: int) -> Result:
        with self._open() as ctx:
            call(function, ctx, *arguments)
            return read_result(ctx)

    def finalize(self) -> Result:
        """Ends the feed. After TooFewBitsError, feeding may go on."""
        return self._result_of(lib.dftt_finalize)

    def peek(self) -> Result:
        """The result so far. Every peek is another chance of a false alarm; to test until a fail, use `look`."""
        return self._result_of(lib.dftt_peek)

    def next_look(self, longest_bits: int) -> int:
        """The length at which the next `look` is due in a run of at most `longest_bits`, or 0 if the run is over.

        It is over sooner if an n that was named does not suit that many bits.
        """
        with self._open() as ctx:
            bits = ffi.new("uint64_t *")
            call(lib.dftt_next_look, ctx, count_of("longest_bits", longest_bits), bits)
            return int(bits[0])

    def look(self, longest_bits: int) -> Result:
        """The result so far, at levels at which all the looks together fail a good generator as rarely as one test.

        Look when `next_look` says so, and once more if the bits end sooner. The last look is the verdict.
        """
        return self._result_of(lib.dftt_look, count_of("longest_bits", longest_bits))

    def report_json(self) -> str:
        """The last result as `dftt test --json` prints it, less the keys that only the command can know."""
        with self._open() as ctx:
            return text(fetch(lib.dftt_get_report_json, ctx, "char"))

    def suite_p_values(self, count: int) -> tuple[float, ...]:
        """The last result as `count` P-values that agree with the verdict, for a suite with its own second level.

        A per-sequence method has one for each block.
        """
        with self._open() as ctx:
            p_values = ffi.new("double[]", count_of("count", count))
            call(lib.dftt_get_suite_pvalues, ctx, p_values, len(p_values))
            return tuple(p_values)

    def reset(self) -> None:
        """Forgets every bit and keeps the options."""
        with self._open() as ctx:
            call(lib.dftt_reset, ctx)

    def merge(self, other: "Context") -> None:
        """Adds the blocks of `other` after these. The options must agree."""
        # Locked in a fixed order, so that two merges cannot wait for each other.
        first, second = sorted((self, other), key=id)
        with first._open(), nullcontext() if other is self else second._open():
            call(lib.dftt_merge, self._ctx, other._ctx)

    def export_state(self) -> bytes:
        """The options and all that was fed, as bytes that every later release opens."""
        with self._open() as ctx:
            return bytes(ffi.buffer(fetch(lib.dftt_export_state, ctx, "uint8_t")))

    @classmethod
    def import_state(cls, state: bytes, *, threads: int = 1, memory_cap: int | None = None) -> "Context":
        """Opens a saved state, ready for more bits.

        With `memory_cap`, the saved memory limit is lowered until it and any scan fit that many bytes.
        """
        context = cls(threads=threads)
        with ffi.from_buffer("uint8_t[]", state) as memory:
            if memory_cap is None:
                call(lib.dftt_import_state, context._ctx, memory, len(memory))
            else:
                call(
                    lib.dftt_import_state_capped, context._ctx, memory, len(memory), count_of("memory_cap", memory_cap)
                )
        return context

    def close(self) -> None:
        """Frees the memory now, instead of when the object is collected."""
        with self._turn():
            # In this order, an exception from a signal handler cannot leave a freed context in use.
            ctx, self._ctx = self._ctx, None
            if ctx is not None:
                ffi.release(ctx)

    def __enter__(self) -> "Context":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return Context.import_state, (self.export_state(),)


def test(
    data: Source,
    *,
    bits: int | None = None,
    format: Format | FileFormat | None = None,
    valid_bits: int | None = None,
    bit_order: Literal["msb", "lsb"] = "msb",
    word_bits: int | None = None,
    byte_order: Literal["big", "little"] | None = None,
    skip_lines: int | None = None,
    column: int | str | None = None,
    range: tuple[int, int] | str | None = None,
    addresses: Literal["octal", "decimal", "hex"] | None = None,
    undo: str | Sequence[str] | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Result:
    """Tests bits in one call. The data is as for `Context.feed`, and the options are those of `Context`.

    Ctrl-C ends a long run.
    """
    file_options = FileOptions(word_bits, byte_order, skip_lines, column, range, addresses, undo, encoding)
    layout = Layout(format, valid_bits, bit_order)
    with opened(data, bits, layout, file_options) as stream, Context(**options) as context:
        try:
            reading = context._send(stream)
        except OutOfMemoryError as error:
            if error.status != lib.DFTT_ERR_MEMORY_LIMIT or stream.length is None:
                raise
            needed = math.ceil(memory_needed(stream.length, **{**options, "scan": False}) / 2**20)
            message = f"{stream.length} bits need a memory limit of {needed} MiB: memory_limit={needed} * 2**20"
            raise OutOfMemoryError(message, error.status) from None
        return replace(context.finalize(), reading=reading, notes=reading.lines() if reading else ())


# pytest would collect it from any test module that imports it by name.
test.__test__ = False  # type: ignore[attr-defined]
