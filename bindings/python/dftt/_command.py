"""The `dftt` command that comes with the package. It reads the files, so that both read them alike."""

import os
import re
import stat
import subprocess
import tempfile
import warnings
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO

from ._calls import OptionError, lib
from ._feeds import PIECE_BYTES, Feed

PROGRAM = Path(__file__).parent / "_native" / ("dftt.exe" if os.name == "nt" else "dftt")


class Extraction:
    """The bits that `dftt extract` reads from a file in any format."""

    def __init__(self, file: BinaryIO, bits: int | None) -> None:
        self._file = file
        self._arguments = [str(PROGRAM), "extract", *([] if bits is None else ["--bits", str(bits)])]
        self.notes: list[str] = []

    def count(self) -> int | None:
        """The number of bits, if the file can be read twice."""
        if not stat.S_ISREG(os.fstat(self._file.fileno()).st_mode):
            return None
        ran = subprocess.run(self._arguments, stdin=self._file, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        os.lseek(self._file.fileno(), 0, os.SEEK_SET)
        return self._conclude(ran.returncode, ran.stderr)

    def pieces(self) -> Generator[Feed, None, None]:
        # Not a pipe, which could fill up while the bits are awaited.
        with (
            tempfile.TemporaryFile() as messages,
            subprocess.Popen(self._arguments, stdin=self._file, stdout=subprocess.PIPE, stderr=messages) as child,
        ):
            assert child.stdout is not None
            try:
                # The last byte may be filled up with zeros, which shows only at the end.
                held, sent = child.stdout.read(PIECE_BYTES), 0
                while piece := child.stdout.read(PIECE_BYTES):
                    yield Feed.packed(held)
                    held, sent = piece, sent + 8 * len(held)
                status = child.wait()
            finally:
                child.kill()
            messages.seek(0)
            yield Feed.packed(held).first(self._conclude(status, messages.read()) - sent)
        for note in self.notes:
            if note.startswith("doubt: "):
                warnings.warn(f"{self._name}: {note}", stacklevel=1)

    @property
    def _name(self) -> str:
        return os.fsdecode(self._file.name)

    def _conclude(self, status: int, messages: bytes) -> int:
        """Keeps the notes of a run that has ended, and gives the number of its bits."""
        text = messages.decode(errors="replace").strip().removeprefix("dftt: ").removeprefix("standard input: ")
        summary = re.match(r"(\d+) bits, read as ", text)
        if status != 0 or summary is None:
            flags = "\nFlags are for the command: `dftt extract FILE FLAGS > bits.bin` writes the bits as raw bytes."
            reason = text or f"the dftt command ended with status {status}"
            raise OptionError(f"{self._name}: {reason}{flags if '--' in text else ''}", lib.DFTT_ERR_ARGUMENT)
        self.notes[:] = [note for note in text.split("\ndftt: ") if not note.startswith("the last byte")]
        return int(summary[1])
