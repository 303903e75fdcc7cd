// A C++ program of release 1.1. It may never change, and is built with the current dftt.hpp.
#include <dftt.hpp>
#include <random>

#include "../c/check.h"

// Every name and signature that came with that release.
template <class Member> constexpr bool is(Member) { return true; }
using dftt::Finding, dftt::Scan, std::size_t, std::uint64_t, std::vector;
static_assert(std::is_base_of_v<dftt_finding, Finding> && std::is_base_of_v<dftt_scan, Scan>);
static_assert(is<std::string Finding::*>(&Finding::text) && is<vector<uint64_t> Finding::*>(&Finding::offsets));
static_assert(is<vector<double> Finding::*>(&Finding::shares) && is<vector<Finding> Scan::*>(&Scan::findings));
static_assert(is<bool (Scan::*)() const noexcept>(&Scan::pass) && is<std::optional<Scan> dftt::Result::*>(&dftt::Result::scan));
static_assert(is<uint64_t (*)(const dftt::Config &, uint64_t)>(&dftt::memory_needed));
static_assert(is<dftt::Context (*)(const void *, size_t, uint64_t, unsigned)>(&dftt::Context::import_state_capped));
static_assert(is<dftt::Error (dftt::Config::*)(dftt_status) const>(&dftt::Config::refusal));

int main() {
    dftt::Config config;
    CHECK(!dftt::test(std::mt19937{}, 200'000, config).scan);
    config.scan = 1;
    config.scan_level = 1e-3;
    CHECK(dftt::test(std::mt19937{}, 200'000, config).scan->pass() && dftt::memory_needed(config, 200'000) > 0);

    std::mt19937 engine;
    vector<std::uint32_t> words(6250);
    for (std::uint32_t &word : words) word = static_cast<std::uint32_t>(engine()) | 1;
    dftt::Context context(config);
    context.feed_words(words.data(), words.size());
    const vector<std::uint8_t> state = context.export_state();
    const Scan scan = *dftt::Context::import_state_capped(state.data(), state.size(), 300u << 20).finalize().scan;
    const Finding &finding = scan.findings.at(0);
    CHECK(!scan.pass() && scan.finding_count == 1 && finding.kind == DFTT_FINDING_PATTERN && finding.period == 32);
    CHECK(finding.offsets == vector<uint64_t>{31} && finding.shares == vector<double>{1} && !finding.text.empty());
    puts("ok");
}
