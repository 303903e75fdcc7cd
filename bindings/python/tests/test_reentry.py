"""A call from inside another call on the same context."""

import os
import pickle
import signal

import pytest

import dftt

CALLS = {
    "close": lambda context: context.close(),
    "exit": lambda context: context.__exit__(),
    "init": lambda context: context.__init__(),
    "reset": lambda context: context.reset(),
    "feed": lambda context: context.feed(b"\x80"),
    "feed_f64": lambda context: context.feed_f64([0.5], 1),
    "peek": lambda context: context.peek(),
    "look": lambda context: context.look(10**6),
    "next_look": lambda context: context.next_look(10**6),
    "finalize": lambda context: context.finalize(),
    "pickle": pickle.dumps,
    "merge": lambda context: context.merge(dftt.Context()),
    "be merged": lambda context: dftt.Context().merge(context),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_source_that_comes_back_in_gets_an_exception_and_loses_nothing(call):
    context = dftt.Context()
    context.feed(os.urandom, bits=200_000)
    with pytest.raises(RuntimeError, match="in use"):
        context.feed(lambda count: (call(context), os.urandom(count))[1], bits=8)
    assert context.finalize().bits_read == 200_000


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_a_signal_handler_cannot_close_a_context_under_a_feed():
    context = dftt.Context()
    before = signal.signal(signal.SIGALRM, lambda *_: context.close())

    def source(count):
        signal.setitimer(signal.ITIMER_REAL, 0.001)
        return os.urandom(count)

    try:
        with pytest.raises(RuntimeError, match="in use"):
            context.feed(source, bits=10**10)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    context.feed(os.urandom, bits=200_000)
    assert context.finalize().bits_read >= 200_000


def test_merging_a_context_with_itself_is_still_an_error_of_the_library():
    context = dftt.Context()
    with pytest.raises(dftt.OptionError):
        context.merge(context)
