// dftt for C++17: a header-only layer over dftt.h. MIT OR Apache-2.0.
//
//     bool good = dftt::test(std::mt19937{}).pass();
#ifndef DFTT_HPP
#define DFTT_HPP

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "dftt.h"

namespace dftt {

/// A refused call, with the library's message. The context is as it was before the call.
class Error : public std::runtime_error {
public:
    Error(dftt_status status, const char *message) : std::runtime_error(message), status_(status) {}
    /// A `DFTT_ERR_` code.
    dftt_status status() const noexcept { return status_; }

private:
    dftt_status status_;
};

/// The fields of `dftt_config`, starting from the defaults.
struct Config : dftt_config {
    Config() noexcept : dftt_config() { dftt_config_init(this, sizeof(dftt_config)); }

    /// The error of a call that refused these options.
    Error refusal(dftt_status status) const {
        char message[DFTT_MESSAGE_SIZE];
        bool explained = dftt_config_check(this, message, sizeof message) == status;
        return Error(status, explained ? message : dftt_status_text(status));
    }
};

/// The fields of `dftt_finding`, and its sentence.
struct Finding : dftt_finding {
    std::string text;
    /// The offsets of a pattern that are off, and the share of ones at each.
    std::vector<std::uint64_t> offsets;
    std::vector<double> shares;
    /// The values of bytes or words that are most off.
    std::vector<dftt_value> values;
    /// The bits of each word that a correlation lies at, if that is not all of them.
    std::vector<std::uint64_t> word_offsets;
};

/// The fields of `dftt_scan`, and what it found, the strongest first.
struct Scan : dftt_scan {
    std::vector<Finding> findings;

    bool pass() const noexcept { return verdict == DFTT_PASS; }
};

/// The fields of `dftt_summary`, and the lists. Those that the method does not have are empty.
struct Result : dftt_summary {
    std::vector<double> p_values, distances, mean_power, d;
    std::vector<std::uint64_t> n1;
    /// The significant peaks, the strongest first.
    std::vector<dftt_peak> peaks;
    /// A few lines for a log, warnings included.
    std::string text;
    /// Present if a scan ran.
    std::optional<Scan> scan;

    /// The overall verdict.
    bool pass() const noexcept { return verdict == DFTT_PASS; }
};

/// The bytes that a test of `bits` bits needs, a scan included. As `memory_limit` it always works.
inline std::uint64_t memory_needed(const Config &config, std::uint64_t bits) {
    std::uint64_t bytes = 0;
    if (dftt_status status = dftt_memory_needed(&config, bits, &bytes); status != DFTT_OK) throw config.refusal(status);
    return bytes;
}

/// One P-value for one sequence of one bit per byte, as a port of NIST STS wants it. See `dftt_test_sequence`.
inline double test_sequence(const std::uint8_t *bits, std::size_t count) {
    double p_value = 0;
    if (dftt_status status = dftt_test_sequence(bits, count, &p_value)) throw Error(status, dftt_status_text(status));
    return p_value;
}

/// Throws unless every method and the scan give their known answers on this machine.
inline void self_test() {
    if (dftt_status status = dftt_self_test()) throw Error(status, dftt_status_text(status));
}

/// Tests `bits` bits of an engine.
template <class Engine, class = decltype((std::remove_reference_t<Engine>::min)())>
Result test(Engine &&engine, std::uint64_t bits = 100'000'000, Config config = {});

/// A test in progress. It can be moved but not copied, and a moved-from one throws on use.
class Context {
public:
    explicit Context(const Config &config = {}) {
        dftt_ctx *ctx = nullptr;
        if (dftt_status status = dftt_init(&config, &ctx); status != DFTT_OK) throw config.refusal(status);
        ctx_.reset(ctx);
    }

    /// Changes options before the first bit, from text such as "threads=4 memory_limit=1G". See `dftt_configure`.
    void configure(const std::string &options) { check(dftt_configure(get(), options.c_str())); }

    /// Packed bytes, high bit first.
    void feed_bytes(const void *bytes, std::size_t len) {
        check(dftt_feed_bytes(get(), static_cast<const std::uint8_t *>(bytes), len));
    }
    /// The first `bit_count` bits of packed bytes.
    void feed_packed(const void *bytes, std::uint64_t bit_count, int order = DFTT_MSB_FIRST) {
        check(dftt_feed_packed(get(), static_cast<const std::uint8_t *>(bytes), bit_count, order));
    }
    /// One bit per byte.
    void feed_bits(const std::uint8_t *bits, std::size_t count) { check(dftt_feed_bits(get(), bits, count)); }
    /// '0' and '1', with any white space.
    void feed_ascii(std::string_view text) { check(dftt_feed_ascii(get(), text.data(), text.size())); }
    /// The low `valid_bits` of each word, the highest first. A type can be wider than its values: on Linux,
    /// `std::mt19937::result_type` has 64 bits and needs `valid_bits` = 32. The result warns of that.
    void feed_words(const std::uint32_t *words, std::size_t count, unsigned valid_bits = 32) {
        check(dftt_feed_u32(get(), words, count, valid_bits));
    }
    void feed_words(const std::uint64_t *words, std::size_t count, unsigned valid_bits = 64) {
        check(dftt_feed_u64(get(), words, count, valid_bits));
    }
    /// Unbiased bits from integers that are uniform from `low` to `high`, both included.
    void feed_range(const std::uint64_t *values, std::size_t count, std::uint64_t low, std::uint64_t high) {
        check(dftt_feed_range(get(), values, count, low, high));
    }
    /// The top `bits` binary digits of each fraction in [0, 1).
    void feed_f64(const double *values, std::size_t count, unsigned bits) { check(dftt_feed_f64(get(), values, count, bits)); }

    /// Exactly `bits` bits from a uniform random bit generator, such as any <random> engine. If the engine throws
    /// or sticks, or the bits are refused, none of them is taken.
    ///
    /// Its values become bits as in `feed_range`, so a uniform engine gives unbiased bits whatever its range.
    template <class Engine> void feed_engine(Engine &engine, std::uint64_t bits) {
        // Up to here the bits are held and fed at once. More are fed in pieces, and a failure undoes them.
        constexpr std::uint64_t most_held = std::uint64_t{1} << 27;
        if (bits <= most_held) return feed_pieces(engine, bits, most_held);
        feed_bytes(nullptr, 0);
        const std::vector<std::uint8_t> before = export_state();
        try {
            feed_pieces(engine, bits, piece_bits);
        } catch (...) {
            check(dftt_import_state(get(), before.data(), before.size()));
            throw;
        }
    }

    /// Ends the feed.
    Result finalize() { return check(dftt_finalize(get())), result(); }
    /// The result so far. Every peek is another chance of a false alarm; to test until a generator fails, use `look`.
    Result peek() { return check(dftt_peek(get())), result(); }
    /// The length at which the next `look` is due in a run of at most `longest_bits`, or 0 if the run is over.
    std::uint64_t next_look(std::uint64_t longest_bits) const {
        std::uint64_t bits = 0;
        return check(dftt_next_look(get(), longest_bits, &bits)), bits;
    }
    /// The result so far, at levels at which all the looks of such a run together fail a good generator no more often than
    /// one test does. The last look is the verdict, with no `finalize`.
    Result look(std::uint64_t longest_bits) { return check(dftt_look(get(), longest_bits)), result(); }
    /// The last result as one JSON object.
    std::string report_json() { return list<char>(dftt_get_report_json).data(); }
    /// The last result as `count` P-values that agree with the verdict. See `dftt_get_suite_pvalues`.
    std::vector<double> suite_p_values(std::size_t count) const {
        std::vector<double> p_values(count);
        return check(dftt_get_suite_pvalues(get(), p_values.data(), count)), p_values;
    }
    /// Forgets every bit and keeps the options.
    void reset() { check(dftt_reset(get())); }
    /// Adds the blocks of `other` after these.
    void merge(const Context &other) { check(dftt_merge(get(), other.get())); }

    /// The options and all that was fed, as bytes that every later release opens.
    std::vector<std::uint8_t> export_state() { return list<std::uint8_t>(dftt_export_state); }
    /// Opens a saved state, ready for more bits.
    static Context import_state(const void *bytes, std::size_t len, unsigned threads = 1) {
        Context context = with_threads(threads);
        context.check(dftt_import_state(context.get(), static_cast<const std::uint8_t *>(bytes), len));
        return context;
    }
    /// The same, with the saved memory limit lowered until it and any scan fit `memory_cap` bytes.
    static Context import_state_capped(const void *bytes, std::size_t len, std::uint64_t memory_cap, unsigned threads = 1) {
        Context context = with_threads(threads);
        context.check(dftt_import_state_capped(context.get(), static_cast<const std::uint8_t *>(bytes), len, memory_cap));
        return context;
    }

    /// The C context, which this object still owns.
    dftt_ctx *get() noexcept { return ctx_.get(); }
    const dftt_ctx *get() const noexcept { return ctx_.get(); }

private:
    struct Free {
        void operator()(dftt_ctx *ctx) const noexcept { dftt_free(ctx); }
    };
    std::unique_ptr<dftt_ctx, Free> ctx_;

    static constexpr std::uint64_t piece_bits = 1 << 18;

    template <class Engine, class> friend Result test(Engine &&, std::uint64_t, Config);

    static Context with_threads(unsigned threads) {
        Config config;
        config.threads = threads;
        return Context(config);
    }

    template <class Engine> void feed_pieces(Engine &engine, std::uint64_t bits, std::uint64_t most_at_once) {
        static_assert((Engine::min)() < (Engine::max)() && sizeof(engine()) <= 8, "needs 2 to 2^64 values");
        constexpr std::uint64_t span = std::uint64_t{(Engine::max)()} - std::uint64_t{(Engine::min)()};
        std::uint32_t width = 0;
        std::uint64_t last_usable = 0;
        check(dftt_range_rule(0, span, &width, &last_usable));
        std::vector<std::uint8_t> bytes;
        while (bits > 0) {
            const std::uint64_t piece = bits <= most_at_once ? bits : most_at_once / width * width;
            bytes.resize(static_cast<std::size_t>(piece / 8 + 16));
            std::uint8_t *out = bytes.data();
            // The bits that are not stored yet, from the top down.
            std::uint64_t open = 0;
            unsigned open_bits = 0;
            for (std::uint64_t drawn = 0; drawn < piece; drawn += width) {
                const std::uint64_t word = draw(engine, last_usable) << (64 - width);
                open |= word >> open_bits;
                open_bits += width;
                if (open_bits < 64) continue;
                out = store(open, out);
                open_bits -= 64;
                open = word << (width - open_bits - 1) << 1;
            }
            store(open, out);
            feed_packed(bytes.data(), piece);
            bits -= piece;
        }
    }

    static std::uint8_t *store(std::uint64_t word, std::uint8_t *out) {
        for (int shift = 56; shift >= 0; shift -= 8) *out++ = static_cast<std::uint8_t>(word >> shift);
        return out;
    }

    void check(dftt_status status) const {
        if (status != DFTT_OK) throw Error(status, ctx_ ? dftt_last_error(get()) : "the context was moved from");
    }

    template <class T, class Getter, class... Arguments> std::vector<T> list(Getter getter, Arguments... arguments) {
        std::size_t count = 0;
        check(getter(get(), arguments..., nullptr, 0, &count));
        std::vector<T> values(count);
        check(getter(get(), arguments..., values.data(), count, &count));
        return values;
    }

    Result result() {
        Result result{};
        check(dftt_get_summary(get(), &result, sizeof(dftt_summary)));
        result.p_values = list<double>(dftt_get_pvalues);
        if (result.method == DFTT_METHOD_PROPOSED) {
            result.distances = list<double>(dftt_get_distances);
            result.mean_power = list<double>(dftt_get_mean_power);
        } else {
            result.n1 = list<std::uint64_t>(dftt_get_n1);
            result.d = list<double>(dftt_get_d);
        }
        result.peaks.resize(result.peak_count);
        for (std::size_t i = 0; i < result.peaks.size(); i++) {
            check(dftt_get_peak(get(), i, &result.peaks[i], sizeof(dftt_peak)));
        }
        result.text = list<char>(dftt_get_report_text).data();
        Config config;
        check(dftt_get_config(get(), &config, sizeof(dftt_config)));
        if (config.scan) result.scan = scan();
        return result;
    }

    Scan scan() {
        Scan scan{};
        check(dftt_get_scan(get(), &scan, sizeof(dftt_scan)));
        scan.findings.resize(scan.finding_count);
        for (std::size_t i = 0; i < scan.findings.size(); i++) {
            Finding &finding = scan.findings[i];
            check(dftt_get_finding(get(), i, &finding, sizeof(dftt_finding)));
            finding.text = list<char>(dftt_get_finding_text, i, 0.0).data();
            finding.offsets = list<std::uint64_t>(dftt_get_finding_offsets, i);
            finding.shares = list<double>(dftt_get_finding_shares, i);
            finding.values = list<dftt_value>(dftt_get_finding_values, i);
            finding.word_offsets = list<std::uint64_t>(dftt_get_finding_word_offsets, i);
        }
        return scan;
    }

    template <class Engine> static std::uint64_t draw(Engine &engine, std::uint64_t last_usable) {
        // At least half the values are usable, so only a stuck engine gets to the end.
        for (int attempt = 0; attempt < 256; attempt++) {
            std::uint64_t value = std::uint64_t{engine()} - std::uint64_t{(Engine::min)()};
            if (value <= last_usable) return value;
        }
        throw Error(DFTT_ERR_ARGUMENT, "the engine is stuck at the top of its range, or outside it");
    }
};

template <class Engine, class> Result test(Engine &&engine, std::uint64_t bits, Config config) {
    Context context(config);
    if (bits > 0) context.configure("expected_bits=" + std::to_string(bits));
    context.feed_pieces(engine, bits, Context::piece_bits);
    return context.finalize();
}

} // namespace dftt

#endif
