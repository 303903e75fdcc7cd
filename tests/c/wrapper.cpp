// The C++ layer, beyond what tests/abi/release.cpp holds it to.
#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

// As windows.h defines them.
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#include <dftt.hpp>
#undef min
#undef max

#include "check.h"

namespace {

// Gives `Width` bits a draw, and throws once it has none left.
template <unsigned Width> struct Finite {
    std::uint64_t left;
    std::mt19937_64 source{};
    static constexpr std::uint64_t min() { return 0; }
    static constexpr std::uint64_t max() { return ~std::uint64_t{0} >> (64 - Width); }
    std::uint64_t operator()() { return left-- > 0 ? source() & max() : throw std::out_of_range("no more"); }
};

template <unsigned Width> void engine_bits_are_its_words() {
    Finite<Width> engine{100'000}, twin = engine;
    dftt::Context from_engine, from_words;
    from_engine.feed_engine(engine, 1000 * Width + 1);
    for (int i = 0; i <= 1000; i++) {
        std::uint64_t word = twin() >> (i < 1000 ? 0 : Width - 1);
        from_words.feed_words(&word, 1, i < 1000 ? Width : 1);
    }
    CHECK(from_engine.export_state() == from_words.export_state() && engine.left == twin.left);
}

void a_failed_engine_feed_takes_nothing() {
    dftt::Config config;
    config.form = DFTT_FORM_EXACT;
    config.memory_limit = 8 << 20;
    dftt::Context context(config);
    context.feed_ascii("101");
    const std::vector<std::uint8_t> before = context.export_state();
    // The engine ends first, or the memory does, in feeds that are held and in those that are not.
    for (std::uint64_t draws : {20'000u, 1'000'000u}) {
        for (std::uint64_t bits : {10'000'000u, 1'000'000'000u}) {
            Finite<64> engine{draws};
            try {
                context.feed_engine(engine, bits);
                CHECK(false);
            } catch (const std::exception &) {
                CHECK(context.export_state() == before);
            }
        }
    }
}

void words_in_too_wide_a_type_are_pointed_out() {
    std::vector<std::uint64_t> words(4000);
    std::generate(words.begin(), words.end(), std::mt19937{});
    dftt::Context wide, right;
    wide.feed_words(words.data(), words.size());
    right.feed_words(words.data(), words.size(), 32);
    dftt::Result result = wide.finalize();
    CHECK(!result.pass() && result.warnings == DFTT_WARN_TOP_BITS_NEVER_SET);
    CHECK(result.text.find("valid_bits = 32") != std::string::npos && right.finalize().warnings == 0);
}

void memory() {
    dftt::Config config;
    config.form = DFTT_FORM_EXACT;
    config.scan = 0;
    config.memory_limit = dftt::memory_needed(config, 1'000'000'000);
    CHECK(config.memory_limit > 1'125'000'000 && config.memory_limit < 1'300'000'000);
    std::vector<std::uint8_t> state = dftt::Context(config).export_state();
    dftt::Context capped = dftt::Context::import_state_capped(state.data(), state.size(), 16 << 20);
    CHECK(dftt_get_config(capped.get(), &config, sizeof config) == DFTT_OK && config.memory_limit == 16 << 20);
}

void scans() {
    dftt::Config config;
    config.scan = false;
    CHECK(!dftt::test(std::mt19937{}, 100'000, config).scan);
    config = {};
    CHECK(dftt::test(std::mt19937{}, 1000).n == 40);
    dftt::Result good = dftt::test(std::mt19937{}, 100'000, config);
    CHECK(good.pass() && good.scan->pass() && good.scan->findings.empty() && good.scan->segment_bits == 131'072 && good.scan->rough_log10_p <= 0);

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

static void a_copy_and_a_missing_byte() {
    std::mt19937 engine;
    std::vector<std::uint8_t> bytes(50'000);
    for (std::uint8_t &byte : bytes) {
        do byte = static_cast<std::uint8_t>(engine());
        while (byte == 0x11);
    }
    std::copy_n(bytes.begin() + 1000, 4096, bytes.begin() + 30'000);
    // Equal bits before the two would belong to the copy.
    bytes[29'999] = bytes[999] ^ 1;
    dftt::Context context;
    context.feed_bytes(bytes.data(), bytes.size());
    const dftt::Scan scan = *context.finalize().scan;
    const dftt::Finding &repeat = scan.findings.at(0), &value = scan.findings.at(1);
    CHECK(repeat.kind == DFTT_FINDING_REPEAT && repeat.period == 8 * 29'000 && repeat.start == 8 * 30'000);
    CHECK(value.kind == DFTT_FINDING_VALUE && value.end == 0 && value.values.at(0).value == 0x11 && scan.repeat_log10_p < -20);
}

void looks() {
    dftt::Context context;
    std::mt19937 engine;
    std::uint64_t fed = 0, count = 0;
    while (const std::uint64_t due = context.next_look(400'000)) {
        context.feed_engine(engine, due - fed);
        fed = due;
        count += context.look(400'000).pass();
    }
    CHECK(fed == 400'000 && count == 3);
}

void an_engine_with_an_odd_range_gives_the_bits_of_feed_range() {
    std::minstd_rand engine, twin;
    std::uint32_t width = 0;
    std::uint64_t last_usable = 0;
    OK(dftt_range_rule(twin.min(), twin.max(), &width, &last_usable));
    dftt::Context from_engine, from_values;
    from_engine.feed_engine(engine, 1000 * width);
    for (int usable = 0; usable < 1000;) {
        const std::uint64_t value = twin();
        from_values.feed_range(&value, 1, twin.min(), twin.max());
        usable += value <= last_usable;
    }
    CHECK(from_engine.export_state() == from_values.export_state() && engine == twin);
}

void fractions_give_their_leading_digits() {
    const double values[] = {-0.0, 5e-324, 0.625, 0x1.fffffffffffffp-1, 1};
    dftt::Context from_fractions, from_text;
    from_fractions.feed_f64(values, 4, 3);
    from_text.feed_ascii("000 000 101 111");
    try {
        from_fractions.feed_f64(values, 5, 3);
        CHECK(false);
    } catch (const dftt::Error &error) {
        CHECK(error.status() == DFTT_ERR_NOT_A_BIT && from_fractions.export_state() == from_text.export_state());
    }
}

void uneven_values_are_pointed_out() {
    std::mt19937 engine;
    std::vector<std::uint64_t> rolls(3000);
    for (std::uint64_t &roll : rolls) roll = 1 + engine() % 4;
    dftt::Context context;
    context.feed_range(rolls.data(), rolls.size(), 1, 6);
    CHECK(context.finalize().warnings == DFTT_WARN_UNEVEN_VALUES);
}

void results_for_a_suite() {
    std::mt19937 engine;
    std::vector<std::uint8_t> bits(100'000);
    for (std::uint8_t &bit : bits) bit = engine() & 1;
    dftt::Context context;
    context.configure("law=finite z=4");
    context.feed_bits(bits.data(), bits.size());
    context.finalize();
    CHECK(context.suite_p_values(1).at(0) == dftt::test_sequence(bits.data(), bits.size()));
    CHECK(context.report_json().find("\"z\":4.0,") != std::string::npos);
    dftt::self_test();
}

int main() {
    an_engine_with_an_odd_range_gives_the_bits_of_feed_range();
    results_for_a_suite();
    looks();
    a_copy_and_a_missing_byte();
    fractions_give_their_leading_digits();
    uneven_values_are_pointed_out();
    engine_bits_are_its_words<1>();
    engine_bits_are_its_words<24>();
    engine_bits_are_its_words<63>();
    engine_bits_are_its_words<64>();
    a_failed_engine_feed_takes_nothing();
    words_in_too_wide_a_type_are_pointed_out();
    memory();
    scans();
    puts("ok");
}
