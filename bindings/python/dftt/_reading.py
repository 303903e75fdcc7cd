"""What the caller says about a file, and what the command's reader says back."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

from ._feeds import Layout

FileFormat = Literal[
    "auto",
    "raw",
    "bit-per-byte",
    "hex",
    "base64",
    "dieharder",
    "decimal",
    "octal",
    "signs",
    "intel-hex",
    "dump",
    "float32",
    "float64",
    "wav",
]

# The command's names for the formats that data in memory has too.
_COMMAND_FORMATS = {"bytes": "raw", "bits": "bit-per-byte", "words": "raw"}


@dataclass(frozen=True)
class Reading:
    """How a path was read. A doubt says that the file may not be what it was read as, and what to try."""

    bits: int
    format: str
    description: str
    detected: bool
    plan: str
    skipped_lines: int
    notes: tuple[str, ...]
    doubts: tuple[str, ...]

    def lines(self) -> tuple[str, ...]:
        doubts = (f"doubt: {doubt}" for doubt in self.doubts)
        return (f"{self.bits} bits, read as {self.description}", *self.notes, *doubts, f"plan: {self.plan}")


@dataclass(frozen=True)
class FileOptions:
    """The flags of the command's reader that mean nothing for data in memory."""

    word_bits: int | None = None
    byte_order: str | None = None
    skip_lines: int | None = None
    column: int | str | None = None
    range: tuple[int, int] | str | None = None
    addresses: str | None = None
    undo: str | Sequence[str] | None = None
    encoding: str | None = None

    def given(self) -> dict[str, object]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def flags(self, layout: Layout, bits: int | None) -> list[str]:
        """The arguments of `dftt extract`."""
        values = self.given() | {"bits": bits, "valid_bits": layout.valid_bits, "bit_order": layout.bit_order}
        if layout.format is not None:
            values["format"] = _COMMAND_FORMATS.get(layout.format, layout.format)
        if isinstance(self.range, tuple | list):
            values["range"] = ":".join(map(str, self.range))
        if isinstance(self.undo, tuple | list):
            values["undo"] = ",".join(self.undo) or None
        return [f"--{name.replace('_', '-')}={value}" for name, value in values.items() if value is not None]
