// A C++ program of release 1.2. It may never change, and is built with the current dftt.hpp.
#include <dftt.hpp>
#include <random>

#include "../c/check.h"

// Every name and signature that came with that release.
template <class Member> constexpr bool is(Member) { return true; }
using dftt::Context, dftt::Finding, std::uint64_t, std::vector;
static_assert(is<vector<dftt_value> Finding::*>(&Finding::values) && is<vector<uint64_t> Finding::*>(&Finding::word_offsets));
static_assert(is<uint64_t (Context::*)(uint64_t) const>(&Context::next_look));
static_assert(is<dftt::Result (Context::*)(uint64_t)>(&Context::look));

int main() {
    constexpr uint64_t longest = 400'000;
    dftt::Config config;
    config.scan = 1;
    std::mt19937 engine;
    Context running(config);
    uint64_t fed = 0;
    while (const uint64_t due = running.next_look(longest)) {
        running.feed_engine(engine, due - fed);
        CHECK(running.look(longest).pass());
        fed = due;
    }
    CHECK(fed == longest);

    vector<std::uint8_t> bytes;
    while (bytes.size() < longest / 8) {
        if (const auto byte = static_cast<std::uint8_t>(engine()); byte != 0x11) bytes.push_back(byte);
    }
    Context context(config);
    context.feed_bytes(bytes.data(), bytes.size());
    const dftt::Scan scan = *context.finalize().scan;
    const Finding &finding = scan.findings.at(0);
    CHECK(scan.value_log10_p < -4 && finding.kind == DFTT_FINDING_VALUE && finding.word_bits == 8 && finding.end == 0);
    CHECK(finding.values.at(0).value == 0x11 && finding.values.at(0).count == 0 && finding.word_offsets.empty());
    puts("ok");
}
