"""Results are built from the library's JSON."""

import copy
import dataclasses
import json
import pickle
import random

import pytest

import dftt


def noise(count=200_000):
    return bytearray(random.Random(1).randbytes(count))


def result_and_json(data, **options):
    with dftt.Context(**options) as context:
        context.feed(data, format="bytes")
        return context.finalize(), json.loads(context.report_json())


def test_a_value_has_its_form_and_its_missing_bytes():
    result, report = result_and_json(noise().replace(b"\x11", b""))
    (finding,), (members,) = result.scan.findings, report["scan"]["findings"]
    assert (finding.form, finding.missing, finding.values[0].hex) == ("plain", (0x11,), "0x11")
    assert finding.expected == pytest.approx(result.bits_read / 8 / 256, rel=0.01)
    assert set(members) <= {field.name for field in dataclasses.fields(finding)}


def test_stuck_runs_have_the_longest_as_their_example():
    data = noise()
    for start in range(10_000, 200_000, 20_000):
        length = 100 if start == 90_000 else 40
        data[start - 1 : start + length + 1] = b"\xff" + bytes(length) + b"\xff"
    (finding,) = result_and_json(data)[0].scan.findings
    assert (finding.kind, finding.form, finding.count, finding.total_bits) == ("burst", "stuck", 10, 3680)
    assert finding.example == (720_000, 720_800)
    # The JSON has null for these.
    assert (finding.period, finding.offsets, finding.period_error, finding.slips) == (None, (), 0.0, 0)
    assert finding.drifts is False and finding.missing == finding.lanes == ()


def test_a_value_in_one_byte_of_each_word_has_that_lane():
    data = noise()
    data[1::4] = data[1::4].replace(b"\xee", b"\x0f").replace(b"\x3c", b"\xf0")
    (finding,) = result_and_json(data)[0].scan.findings
    assert (finding.kind, finding.lane_word_bits, finding.lanes) == ("value", 32, (1,))


def test_a_whole_period_is_a_float_and_a_long_list_of_offsets_is_whole():
    data = noise()
    for start in range(0, len(data), 1000):
        data[start : start + 500] = data[:500]
    result, report = result_and_json(data)
    assert len(json.dumps(report)) > 75 * len(result.p_values) + 2**16
    pattern = result.scan.findings[0]
    assert (pattern.kind, repr(pattern.period), len(pattern.offsets)) == ("pattern", "8000.0", 4000)


def test_a_key_of_a_later_library_is_an_attribute():
    (members,) = result_and_json(noise().replace(b"\x11", b""))[1]["scan"]["findings"]
    later = {"kind": "glitch", "depth": 2.5, "places": [{"start": 1, "end": 2}], "unset": None}
    finding = dftt._scan._read_finding(members | later)
    for same in (finding, pickle.loads(pickle.dumps(finding)), copy.deepcopy(finding), dataclasses.replace(finding)):
        assert {key: getattr(same, key) for key in later} == later
        assert same == finding and hash(same) == hash(finding)
    assert finding != dftt._scan._read_finding(members | later | {"depth": 3.5})
    finding.places.clear()
    assert finding.places == later["places"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        finding.depth = 1
    with pytest.raises(AttributeError, match="dept"):
        _ = finding.dept


def test_what_a_per_sequence_method_lacks_is_empty():
    result, report = result_and_json(noise(), method="present", n=100_000)
    assert (result.exact, result.law, result.mean_power, result.uniformity.passed) == (True, None, (), None)
    assert (result.n1, result.d) == (tuple(report["n1"]), tuple(report["d"]))
