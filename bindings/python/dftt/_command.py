"""The `dftt` command that comes with the package. It reads the files, so that both read them alike."""

import json
import os
import stat
import subprocess
import tempfile
import warnings
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO

from ._calls import OptionError, lib
from ._feeds import PIECE_BYTES, Feed
from ._reading import Reading

PROGRAM = Path(__file__).parent / "_native" / ("dftt.exe" if os.name == "nt" else "dftt")

_KEYWORDS = 'In Python each flag is a keyword: --word-bits 8 is word_bits=8, and --format raw is format="raw".'


class Extraction:
    """The bits that `dftt extract` reads from a file in any format."""

    def __init__(self, file: BinaryIO, flags: list[str]) -> None:
        self._file = file
        self._arguments = [str(PROGRAM), "extract", "--json", *flags]
        self.reading: Reading | None = None

    def count(self) -> int | None:
        """The number of bits, if the file can be read twice."""
        if not stat.S_ISREG(os.fstat(self._file.fileno()).st_mode):
            return None
        ran = subprocess.run(self._arguments, stdin=self._file, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        os.lseek(self._file.fileno(), 0, os.SEEK_SET)
        return self._conclude(ran.returncode, ran.stderr).bits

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
            self.reading = self._conclude(status, messages.read())
            yield Feed.packed(held).first(self.reading.bits - sent)
        for doubt in self.reading.doubts:
            warnings.warn(f"{self._name}: doubt: {doubt}", stacklevel=1)

    @property
    def _name(self) -> str:
        return os.fsdecode(self._file.name)

    def _conclude(self, status: int, messages: bytes) -> Reading:
        """What a run that has ended says of the file."""
        try:
            said = json.loads(messages)
        except ValueError:
            # It turned down a flag's value before it read anything, or it was killed.
            reason = messages.decode(errors="replace").strip().partition("\n\n")[0].removeprefix("error: ")
            said = {"error": reason or f"the dftt command ended with status {status}"}
        if "error" in said:
            reason = said["error"].removeprefix("standard input: ")
            advice = f"\n{_KEYWORDS}" if "--" in reason else ""
            raise OptionError(f"{self._name}: {reason}{advice}", lib.DFTT_ERR_ARGUMENT)
        return Reading(**said | {"notes": tuple(said["notes"]), "doubts": tuple(said["doubts"])})
