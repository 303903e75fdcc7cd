"""Generators, files, paths and lists; the command; the notebook."""

import gzip
import io
import json
import os
import pickle
import random
import signal
import subprocess
import sys
import sysconfig
import threading
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import dftt
from dftt._feeds import Feed, Layout
from dftt._reading import FileOptions
from dftt._sources import opened

# More than one piece, and no whole number of bytes.
LONG = 17_000_003


@pytest.fixture(scope="module")
def data():
    return random.Random(1).randbytes(25_000)


def digits(data):
    return "".join(f"{byte:08b}" for byte in data)


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937, np.random.Philox, np.random.SFC64])
def test_numpy_generators_give_their_bytes(kind):
    expected = dftt.test(np.random.Generator(kind(1)).bytes(LONG // 8 + 1), bits=LONG, scan=False)
    assert expected.bits_read == LONG and expected.peak.passed
    assert dftt.test(np.random.Generator(kind(1)), bits=LONG, scan=False) == expected
    assert dftt.test(kind(1), bits=LONG, scan=False) == expected


def test_other_generators_give_their_bytes(data):
    expected = dftt.test(data)
    assert dftt.test(random.Random(1), bits=2e5) == expected
    assert dftt.test(random.Random(1).randbytes, bits=200_000) == expected
    assert dftt.test(np.random.RandomState(1), bits=200_000) == dftt.test(np.random.RandomState(1).bytes(25_000))
    assert dftt.test(os.urandom, bits=200_000).bits_read == 200_000
    assert dftt.test(random.SystemRandom(), bits=100_000).m == 25
    trickle = io.BytesIO(data + b"left")
    assert dftt.test(lambda count: trickle.read(min(count, 7)), bits=200_000) == expected
    assert trickle.read() == b"left"


def test_a_broken_generator_fails_and_is_not_refused():
    class Stuck(random.Random):
        def getrandbits(self, count):
            return int.from_bytes(b"01" * count, "little") % 2**count

    assert not dftt.test(Stuck(), bits=200_000)


def test_files_and_paths(data, tmp_path):
    expected = dftt.test(data)
    forms = {"raw é.bin": data, "bits.txt": digits(data).encode(), "hex.txt": data.hex("\n", -32).encode()}
    for name, content in forms.items():
        (tmp_path / name).write_bytes(content)
        assert dftt.test(tmp_path / name) == dftt.test(str(tmp_path / name)) == expected
        assert dftt.test(tmp_path / name, bits=150_001) == dftt.test(data, bits=150_001)
    assert "input: 200000 bits, read as hex" in str(dftt.test(tmp_path / "hex.txt"))
    assert dftt.test(tmp_path / "raw é.bin", bit_order="lsb") == dftt.test(data, bit_order="lsb")
    with open(tmp_path / "bits.txt", "rb") as file:
        assert dftt.test(file, format="ascii") == expected
    with open(tmp_path / "raw é.bin", "rb") as file:
        file.read(10_000)
        assert dftt.test(file) == dftt.test(data[10_000:])
    with gzip.open(io.BytesIO(gzip.compress(data))) as file:
        assert dftt.test(file) == expected


def test_a_long_file_is_streamed(tmp_path):
    data = random.Random(2).randbytes(LONG // 8 + 1)
    (tmp_path / "long").write_bytes(data)
    assert dftt.test(tmp_path / "long", bits=LONG, scan=False) == dftt.test(data, bits=LONG, scan=False)

    class Watched(io.BytesIO):
        def read(self, size):
            assert 0 < size < len(data)
            return super().read(size)

    assert dftt.test(Watched(data), scan=False) == dftt.test(data, scan=False)


def test_a_doubt_about_a_path_is_a_warning(data, tmp_path):
    (tmp_path / "wide").write_bytes(np.frombuffer(data, np.uint8).astype("<i8").tobytes())
    with pytest.warns(UserWarning, match="doubt"):
        result = dftt.test(tmp_path / "wide")
    assert not result
    (doubt,) = result.doubts
    assert "--valid-bits 8" in doubt and f"doubt: {doubt}" in result.notes
    advised = dftt.test(tmp_path / "wide", word_bits=64, byte_order="little", valid_bits=8)
    assert advised == dftt.test(data) and advised.doubts == dftt.test(data).doubts == ()


def test_the_flags_of_the_reader_are_keywords(data, tmp_path):
    table = "time,other,value\n" + "".join(f"{at},{data[-at]},{byte}\n" for at, byte in enumerate(data))
    reversed_bits = bytes(int(f"{byte:08b}"[::-1], 2) for byte in data)
    path, expected = tmp_path / "file", dftt.test(data)
    for content, keywords in [
        (table.encode(), {"column": "value", "word_bits": 8}),
        (table.encode(), {"column": -1, "valid_bits": 8}),
        ("\n".join(str(byte - 100) for byte in data).encode(), {"range": (-100, 155)}),
        ("\n".join(str(byte + 1) for byte in data).encode(), {"range": "1:256", "format": "decimal"}),
        (b"a title\n" + data, {"skip_lines": 1, "format": "bytes"}),
        (data.decode("latin-1").encode(), {"undo": "utf-8"}),
        (data.decode("latin-1").encode(), {"undo": ["utf-8"]}),
        (data.hex().encode("utf-16-le"), {"encoding": "utf-16le"}),
        (data.hex().encode(), {"format": "hex"}),
        (reversed_bits.hex().encode(), {"bit_order": "lsb"}),
    ]:
        path.write_bytes(content)
        result = dftt.test(path, **keywords)
        assert result == expected, keywords
        with dftt.Context() as context:
            assert context.feed(str(path), **keywords) == result.reading
            assert context.finalize() == expected
    assert (result.reading.bits, result.reading.format, result.reading.detected) == (200_000, "hex", True)


def test_a_bit_order_alone_takes_narrow_bytes_as_packed(data, tmp_path):
    narrow = bytes(byte & 7 for byte in data)
    (tmp_path / "narrow").write_bytes(narrow)
    assert dftt.test(tmp_path / "narrow", bit_order="lsb") == dftt.test(narrow, bit_order="lsb")


def test_lists(data):
    bits, expected = [int(digit) for digit in digits(data)], dftt.test(data)
    for listed in (bits, tuple(bits), [bool(bit) for bit in bits], list(np.array(bits, bool))):
        assert dftt.test(listed) == expected
    assert dftt.test(list(data), valid_bits=8) == dftt.test(list(data), format="bytes") == expected


def test_a_context_takes_any_mix(data, tmp_path):
    (tmp_path / "end").write_bytes(data[20_000:])
    with dftt.Context() as context:
        context.feed(random.Random(1), bits=80_000)
        context.feed(" ".join(digits(data[10_000:])), bits=40_000)
        context.feed(io.BytesIO(data[15_000:20_000]))
        context.feed(tmp_path / "end")
        assert context.finalize() == dftt.test(data)


def test_refusals_are_ours(data, tmp_path):
    class OnlyFloats(random.Random):
        def random(self):
            return 0.5

    (tmp_path / "packed").write_bytes(gzip.compress(data))
    (tmp_path / "short").write_bytes(data)
    many = {"bits": 10**6}
    refused = [
        (np.random.default_rng(1), {}, "bits=10"),
        (np.random.PCG64, many, "is a class"),
        (OnlyFloats(), many, "no getrandbits"),
        (random.Random(1), {"bits": -1}, "whole number"),
        (random.Random(1), {"bits": "1e8"}, "whole number"),
        (random.getrandbits, many, "gave int"),
        (random.random, many, "take a number of bytes"),
        (lambda count: bytes(count + 1), many, "at most that many"),
        (lambda count: np.arange(count, dtype=np.uint8) % 2, many, "format='bits'"),
        (io.BytesIO(data).read, many, "only 200000 of"),
        (io.BytesIO(data), many, "only 200000 of"),
        (tmp_path / "short", many, "only 200000 of"),
        (data, many, "only 200000 of"),
        (io.StringIO("0101"), {}, "'rb'"),
        (io.BytesIO(data.hex().encode()), {}, "this is text"),
        (tmp_path / "packed", {}, "gzip"),
        (tmp_path / "packed", {"bit_order": "lsb"}, "gzip"),
        (tmp_path / "short", {"column": 2}, "--column is for text(.|\n)*is a keyword"),
        (tmp_path / "short", {"byte_order": "middle"}, "invalid value 'middle'"),
        (data, {"word_bits": 8}, "only a path takes word_bits"),
        (data, {"format": "hex"}, "for a path"),
        ("missing.bin", {}, "neither a file nor"),
        (list(data), {}, "valid_bits=8"),
        ([0.5] * 9, {}, "only 0 and 1"),
        ([[0, 1]], {}, "only 0 and 1"),
        (iter([0, 1]), {}, "cannot take bits from"),
        (None, {}, "cannot take bits from"),
        (7, {}, "cannot take bits from"),
    ]
    for source, options, words in refused:
        with pytest.raises((TypeError, ValueError), match=words):
            dftt.test(source, **options)
    with pytest.raises(FileNotFoundError):
        dftt.test(tmp_path / "missing")
    with pytest.raises(FileNotFoundError):
        dftt.test("missing.csv", column="value")


def test_the_advised_memory_limit_holds_every_piece():
    with pytest.raises(dftt.OutOfMemoryError) as caught:
        dftt.test(random.Random(1), bits=4e7, form="exact", memory_limit=2**23)
    mib = int(str(caught.value).split("memory_limit=")[1].split()[0])
    assert dftt.test(random.Random(1), bits=4e7, form="exact", memory_limit=mib * 2**20).m == 10_000


@pytest.mark.parametrize(("source", "bits"), [(np.random.default_rng(1), 10**12), (np.zeros(2**31, np.uint8), None)])
def test_ctrl_c_ends_a_long_run(source, bits, monkeypatch):
    seen, send = [], Feed.send
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])

    def watched(piece, ctx):
        seen.append(piece.most_bits)
        if len(seen) == 1:
            timer.start()
        send(piece, ctx)

    monkeypatch.setattr(Feed, "send", watched)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            dftt.test(source, bits=bits, format="bytes")
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    (context,) = [entry.locals["self"] for entry in caught.traceback if entry.name == "_send"]
    assert seen and max(seen) < 10**8
    with pytest.raises(ValueError, match="closed"):
        context.peek()


def test_the_command_comes_along(data, tmp_path):
    (tmp_path / "bits").write_bytes(data)
    for command in ([Path(sysconfig.get_path("scripts"), "dftt")], [sys.executable, "-m", "dftt"]):
        ran = subprocess.run([*command, "test", tmp_path / "bits", "--json"], capture_output=True, check=True)
        assert tuple(json.loads(ran.stdout)["p_values"]) == dftt.test(data).p_values
        assert subprocess.run([*command, "test"], input=bytes(20_000), capture_output=True).returncode == 1


def test_a_notebook_shows_the_report_and_the_picture(data):
    spoiled = bytes(0xF0 if at % 100 == 0 else byte for at, byte in enumerate(data))
    for bits, options, panels in [
        (data, {"scan": False}, 2),
        (data, {}, 6),
        (data[:125], {}, 6),
        (spoiled, {}, 7),
        (bytes(20_000), {}, 6),
        (data, {"method": "present", "n": 200_000}, 1),
    ]:
        result = pickle.loads(pickle.dumps(dftt.test(bits, **options)))
        report, picture = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
        assert report.text == str(result)
        assert len(picture.findall("{http://www.w3.org/2000/svg}g")) == panels
        assert "nan" not in result.svg() and len(result.svg()) < 300_000


def test_white_space_does_not_count_in_the_expected_length(data, tmp_path):
    text, path = "\r\n".join(digits(data)).encode(), tmp_path / "bits.txt"
    path.write_bytes(text)
    for source in (text, text.decode(), path, io.BytesIO(text)):
        with opened(source, None, Layout("ascii"), FileOptions(*[None] * 7)) as stream:
            assert stream.length == 8 * len(data) == sum(piece.count_bits() for piece in stream.pieces)
