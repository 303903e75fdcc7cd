// A C++ program of release 1.3, built with the current dftt.hpp.
#include <cstring>
#include <dftt.hpp>
#include <random>
#include <utility>

#include "../c/check.h"

static_assert(!std::is_copy_constructible_v<dftt::Context> && std::is_nothrow_move_constructible_v<dftt::Context>);

// Every name and signature of that release.
template <class Member> constexpr bool is(Member) { return true; }
using dftt::Context, dftt::Finding, dftt::Result, dftt::Scan;
using std::size_t, std::uint8_t, std::uint32_t, std::uint64_t, std::vector;
static_assert(std::is_base_of_v<std::runtime_error, dftt::Error> && std::is_constructible_v<dftt::Error, int, const char *>);
static_assert(std::is_base_of_v<dftt_config, dftt::Config> && std::is_base_of_v<dftt_summary, Result>);
static_assert(is<vector<double> Result::*>(&Result::p_values) && is<vector<double> Result::*>(&Result::distances));
static_assert(is<vector<double> Result::*>(&Result::mean_power) && is<vector<double> Result::*>(&Result::d));
static_assert(is<vector<uint64_t> Result::*>(&Result::n1) && is<vector<dftt_peak> Result::*>(&Result::peaks));
static_assert(is<std::string Result::*>(&Result::text) && is<bool (Result::*)() const noexcept>(&Result::pass));
static_assert(is<void (Context::*)(const void *, size_t)>(&Context::feed_bytes));
static_assert(is<void (Context::*)(const void *, uint64_t, int)>(&Context::feed_packed));
static_assert(is<void (Context::*)(const uint8_t *, size_t)>(&Context::feed_bits));
static_assert(is<void (Context::*)(std::string_view)>(&Context::feed_ascii));
static_assert(is<void (Context::*)(const uint32_t *, size_t, unsigned)>(&Context::feed_words));
static_assert(is<void (Context::*)(const uint64_t *, size_t, unsigned)>(&Context::feed_words));
static_assert(is<void (Context::*)(std::mt19937 &, uint64_t)>(&Context::feed_engine));
static_assert(is<Result (Context::*)()>(&Context::finalize) && is<Result (Context::*)()>(&Context::peek));
static_assert(is<void (Context::*)()>(&Context::reset) && is<void (Context::*)(const Context &)>(&Context::merge));
static_assert(is<vector<uint8_t> (Context::*)()>(&Context::export_state));
static_assert(is<Context (*)(const void *, size_t, unsigned)>(&Context::import_state));
static_assert(is<dftt_ctx *(Context::*)()>(&Context::get) && is<const dftt_ctx *(Context::*)() const>(&Context::get));
static_assert(is<Result (*)(std::mt19937 &&, uint64_t, dftt::Config)>(&dftt::test<std::mt19937>));
static_assert(std::is_base_of_v<dftt_finding, Finding> && std::is_base_of_v<dftt_scan, Scan>);
static_assert(is<std::string Finding::*>(&Finding::text) && is<vector<uint64_t> Finding::*>(&Finding::offsets));
static_assert(is<vector<double> Finding::*>(&Finding::shares) && is<vector<Finding> Scan::*>(&Scan::findings));
static_assert(is<bool (Scan::*)() const noexcept>(&Scan::pass) && is<std::optional<Scan> dftt::Result::*>(&dftt::Result::scan));
static_assert(is<uint64_t (*)(const dftt::Config &, uint64_t)>(&dftt::memory_needed));
static_assert(is<dftt::Context (*)(const void *, size_t, uint64_t, unsigned)>(&dftt::Context::import_state_capped));
static_assert(is<dftt::Error (dftt::Config::*)(dftt_status) const>(&dftt::Config::refusal));
static_assert(is<vector<dftt_value> Finding::*>(&Finding::values) && is<vector<uint64_t> Finding::*>(&Finding::word_offsets));
static_assert(is<uint64_t (Context::*)(uint64_t) const>(&Context::next_look));
static_assert(is<dftt::Result (Context::*)(uint64_t)>(&Context::look));
static_assert(is<void (Context::*)(const std::string &)>(&Context::configure));
static_assert(is<void (Context::*)(const uint64_t *, size_t, uint64_t, uint64_t)>(&Context::feed_range));
static_assert(is<std::string (Context::*)()>(&Context::report_json));
static_assert(is<vector<double> (Context::*)(size_t) const>(&Context::suite_p_values));
static_assert(is<double (*)(const uint8_t *, size_t)>(&dftt::test_sequence) && is<void (*)()>(&dftt::self_test));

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
    dftt::Config config;
    config.scan = 0;
    dftt::Result result = dftt::test(engine, 400'003, config);
    CHECK(result.bits_read == 400'003 && result.p_values.size() == 1999 && result.pass() && !result.scan);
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
    CHECK(throws(DFTT_ERR_TOO_FEW_BITS, "need", [&] { first.peek(); }));
    first.feed_words(words.data(), 125);
    second.feed_words(words.data() + 125, words.size() - 125);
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
    config.scan = 1;
    config.scan_level = 1e-3;
    CHECK(dftt::test(std::mt19937{}, 200'000, config).scan->pass() && dftt::memory_needed(config, 200'000) > 0);

    std::mt19937 engine;
    vector<uint32_t> words(6250);
    for (uint32_t &word : words) word = static_cast<uint32_t>(engine()) | 1;
    Context context(config);
    context.feed_words(words.data(), words.size());
    const vector<uint8_t> state = context.export_state();
    const Scan scan = *Context::import_state_capped(state.data(), state.size(), 300u << 20).finalize().scan;
    const Finding &finding = scan.findings.at(0);
    CHECK(!scan.pass() && scan.finding_count == 1 && finding.kind == DFTT_FINDING_PATTERN && finding.period == 32);
    CHECK(finding.offsets == vector<uint64_t>{31} && finding.shares == vector<double>{1} && !finding.text.empty());
    CHECK(finding.word_offsets.empty() && finding.values.empty());
}

} // namespace

int main() {
    engines();
    contexts();
    scans();
    puts("ok");
}
