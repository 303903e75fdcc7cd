"""Programs that follow the docs of release 1.3 keep working. Only the default of `scan` differs from that release."""

import dataclasses
import inspect
import pickle
import random

import dftt

SIGNATURES = {
    "Context": "*, method='proposed', n=None, law='auto', form='auto', alpha=0.01, z=3.0, uniformity_level=0.0001, "
    "peak_level=0.0001, memory_limit=None, threads=1, scan=None, scan_level=0.0001",
    "Context.feed": "self, data, *, bits=None, format=None, valid_bits=None, bit_order='msb', word_bits=None, "
    "byte_order=None, skip_lines=None, column=None, range=None, addresses=None, undo=None",
    "Context.finalize": "self",
    "Context.peek": "self",
    "Context.reset": "self",
    "Context.merge": "self, other",
    "Context.export_state": "self",
    "Context.import_state": "state, *, threads=1, memory_cap=None",
    "Context.close": "self",
    "Context.__enter__": "self",
    "DfttError": "message, status",
    "test": "data, *, bits=None, format=None, valid_bits=None, bit_order='msb', word_bits=None, byte_order=None, "
    "skip_lines=None, column=None, range=None, addresses=None, undo=None, **options",
    "recommend_n": "bits",
    "is_lattice_frequency": "frequency, n",
    "p_value_from_n1": "method, n, n1",
    "second_level": "p_values, *, alpha=0.01, z=3.0, uniformity_level=0.0001",
    "Result.svg": "self",
    "memory_needed": "bits, **options",
    "Context.next_look": "self, longest_bits",
    "Context.look": "self, longest_bits",
    "Reading.lines": "self",
    "Context.feed_range": "self, values, low, high",
    "Context.report_json": "self",
    "Context.suite_p_values": "self, count",
    "test_sequence": "bits",
    "self_test": "",
}
FIELDS = {
    "Proportion": "count total lower upper passed",
    "Uniformity": "histogram chi2 p_value passed",
    "SecondLevel": "proportion uniformity passed",
    "Peak": "frequency kind period refined_period mean_power p_value",
    "PeakCheck": "frequency period p_value power_limit significant passed",
    "Result": "proportion uniformity passed paper_passed method n m bits_read bits_unused law exact peak warnings "
    "p_values distances mean_power n1 d text scan notes reading",
    "Scan": "passed p_value log10_p segment_bits segments families reach findings text spectrum correlation folded "
    "ones changes byte_values unseen_bits unseen_span",
    "Families": "position comb tone lag repeat burst value dip",
    "Reach": "longest_pattern longest_lag longest_tone weakest_bias weakest_tone shortest_copy shortest_stuck_run",
    "Finding": "kind period log10_p text strength period_error drifts harmonics last_lag offsets offset_count "
    "repeats_exactly sampled_bits start end rough count values word_bits word_offsets shortest_period longest_period "
    "of window_bits lowest highest slips measured_in lane_word_bits lanes has_more others_left_out",
    "Reading": "bits format description detected plan skipped_lines notes doubts",
    "Value": "value count expected",
}
ERRORS = {
    "OptionError": ValueError,
    "TooFewBitsError": ValueError,
    "StateError": ValueError,
    "OutOfMemoryError": MemoryError,
}


def test_every_call_still_binds():
    for name, text in SIGNATURES.items():
        old = list(inspect.signature(eval(f"lambda {text}: None")).parameters.values())
        new = inspect.signature(eval(f"dftt.{name}")).parameters
        for position, parameter in enumerate(old):
            assert (new[parameter.name].kind, new[parameter.name].default) == (parameter.kind, parameter.default)
            assert parameter.kind != parameter.POSITIONAL_OR_KEYWORD or list(new).index(parameter.name) == position
        added = set(new) - {parameter.name for parameter in old}
        assert all(new[parameter].default is not inspect.Parameter.empty for parameter in added), name


def test_results_keep_their_fields_in_order():
    for name, text in FIELDS.items():
        old, new = text.split(), dataclasses.fields(getattr(dftt, name))
        assert [field.name for field in new[: len(old)]] == old
        assert all(field.default is not dataclasses.MISSING for field in new[len(old) :])


def test_names_and_errors_stay():
    names = {*FIELDS, *ERRORS, "Data", "FileFormat", "Form", "Format", "Law", "Method", "Source", "Stretch"}
    names |= {name.split(".")[0] for name in SIGNATURES}
    assert names <= set(dftt.__all__) and isinstance(dftt.__version__, str)
    assert all(issubclass(getattr(dftt, name), kind) for name in ERRORS for kind in (dftt.DfttError, ERRORS[name]))


def test_a_result_is_still_a_value():
    result = dftt.test(bytes(range(256)) * 50)
    assert pickle.loads(pickle.dumps(result)) == result and hash(result) == hash(dataclasses.replace(result))


def test_a_program_that_uses_the_scan_still_runs():
    data = bytearray(random.Random(1).randbytes(50_000))
    data[::25] = bytes(byte | 1 for byte in data[::25])
    result = dftt.test(data, scan=True, scan_level=1e-3)
    (finding,) = result.scan.findings
    assert (finding.kind, finding.period, finding.offsets, str(finding)) == ("pattern", 200, ((7, 1.0),), finding.text)
    at, low, mean, high, margin = result.scan.folded[7]
    assert (at, low, mean, high) == (7, 1, 1, 1) and margin > 0
    assert not result.scan and result.scan.families.comb < -4 and result.scan.reach.longest_pattern >= 8192
    assert pickle.loads(pickle.dumps(result)) == result and hash(result) == hash(dataclasses.replace(result))


def test_a_program_that_looks_and_reads_a_file_still_runs(tmp_path):
    data = random.Random(1).randbytes(60_000).replace(b"\x11", b"")[:50_000]
    path = tmp_path / "log.csv"
    path.write_text("index,value\n" + "".join(f"{index},{byte}\n" for index, byte in enumerate(data)))
    with dftt.Context(scan=True) as context:
        assert context.next_look(400_000) == 131_072
        reading = context.feed(path, column="value", word_bits=8)
        result = context.look(400_000)
    assert (reading.bits, reading.format, result.doubts) == (400_000, "decimal", ())
    (finding,) = result.scan.findings
    assert (finding.kind, finding.word_bits, finding.start, finding.rough) == ("value", 8, None, False)
    assert (finding.values[0].value, finding.values[0].count, len(result.scan.byte_values)) == (0x11, 0, 256)
