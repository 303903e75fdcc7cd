// The C++ layer: ownership, errors and engines.
#include <cstring>
#include <dftt.hpp>
#include <random>
#include <utility>

#include "check.h"

static_assert(!std::is_copy_constructible_v<dftt::Context> && std::is_nothrow_move_constructible_v<dftt::Context>);

namespace {

// Uniform on Low to High, or stuck at High.
template <unsigned Low, unsigned High, bool Stuck = false> struct Die {
    std::mt19937_64 source;
    static constexpr unsigned min() { return Low; }
    static constexpr unsigned max() { return High; }
    unsigned operator()() { return Stuck ? High : Low + static_cast<unsigned>(source() % (High - Low + 1)); }
};

template <class Call> bool throws(dftt_status status, const char *words, Call call) {
    try {
        call();
    } catch (const dftt::Error &error) {
        return error.status() == status && std::strstr(error.what(), words) != nullptr;
    }
    return false;
}

template <class Engine> void passes(Engine engine) {
    dftt::Result result = dftt::test(engine, 400'003);
    CHECK(result.bits_read == 400'003 && result.p_values.size() == 1999 && result.pass());
}

void engines() {
    passes(std::mt19937_64{});
    passes(std::ranlux24{});
    passes(std::knuth_b{});
    passes(Die<1, 6>{});
    passes(Die<0, 2>{});
    CHECK(throws(DFTT_ERR_ARGUMENT, "stuck", [] { dftt::test(Die<1, 6, true>{}); }));
    dftt::Result constant = dftt::test(Die<0, 1, true>{}, 100'000);
    CHECK(!constant.pass() && constant.peaks.at(0).kind == DFTT_PEAK_BIAS);
}

void contexts() {
    std::mt19937 engine;
    std::vector<std::uint32_t> words(6250);
    for (std::uint32_t &word : words) word = static_cast<std::uint32_t>(engine());
    dftt::Context first, second;
    first.feed_words(words.data(), 125);
    second.feed_words(words.data() + 125, words.size() - 125);
    CHECK(throws(DFTT_ERR_TOO_FEW_BITS, "need 100000", [&] { first.peek(); }));
    CHECK(throws(DFTT_ERR_NOT_A_BIT, "element 1", [&] { first.feed_ascii("0x"); }));

    std::vector<std::uint8_t> state = second.export_state();
    dftt::Context moved = std::move(first);
    moved.merge(dftt::Context::import_state(state.data(), state.size()));
    CHECK(moved.finalize().p_values == dftt::test(std::mt19937{}, 200'000).p_values);
    CHECK(throws(DFTT_ERR_NULL, "moved", [&] { first.reset(); }));

    dftt::Config config;
    config.n = 11;
    CHECK(throws(DFTT_ERR_OPTION, "even", [&] { dftt::Context{config}; }));
    config.n = 10;
    config.method = DFTT_METHOD_PRESENT;
    dftt::Context sequences(config);
    sequences.feed_ascii("10010 10011");
    CHECK(sequences.finalize().n1 == std::vector<std::uint64_t>{5});
}

void scans() {
    dftt::Config config;
    CHECK(!dftt::test(std::mt19937{}, 100'000, config).scan);
    config.scan = true;
    dftt::Result good = dftt::test(std::mt19937{}, 100'000, config);
    CHECK(good.pass() && good.scan->pass() && good.scan->findings.empty() && good.scan->segment_bits == 8192);

    std::mt19937 engine;
    dftt::Context context(config);
    for (int i = 0; i < 4000; i++) {
        std::uint32_t word = static_cast<std::uint32_t>(engine()) | (i % 10 == 0 ? 2u : 0u);
        context.feed_words(&word, 1);
    }
    dftt::Result spoiled = context.finalize();
    const dftt::Finding &finding = spoiled.scan->findings.at(0);
    CHECK(!spoiled.pass() && finding.kind == DFTT_FINDING_PATTERN && finding.period == 320);
    CHECK(finding.offsets == std::vector<std::uint64_t>{30} && finding.shares == std::vector<double>{1});
    CHECK(finding.text == "pattern of 320 bits: bit 30 is always 1");
    dftt_finding past_the_end;
    CHECK(dftt_get_finding(context.get(), 1, &past_the_end, sizeof past_the_end) == DFTT_ERR_ARGUMENT);
}

} // namespace

int main() {
    engines();
    contexts();
    scans();
    puts("ok");
}
