/* A program of release 1.3, built with that release's header. It calls every function, and checks that each struct is
 * filled to its end and no further. */
#include <math.h>
#include <string.h>

#include "../c/check.h"
#include "dftt-1.3.h"

#define GUARD 0x5a5a5a5a5a5a5a5au
#define NEAR(a, b) (fabs((a) - (b)) < 1e-6)
#define BYTES 62500

static char text[4096];
static dftt_stretch curve[2000];

static void per_sequence(void) {
    struct { dftt_config value; uint64_t guard; } config = {.guard = GUARD};
    const uint8_t bits[] = {1, 0}, low_first = 2;
    const uint32_t narrow = 1;
    const uint64_t wide = 0;
    dftt_ctx *ctx;
    dftt_summary summary;
    double p_value, d, again;
    uint64_t n1;
    size_t count;
    OK(dftt_config_init(&config.value, sizeof config.value));
    CHECK(config.value.alpha == 0.01 && config.value.z == 3 && config.value.threads == 1);
    OK(dftt_method_from_name("present", &config.value.method));
    CHECK(config.value.method == DFTT_METHOD_PRESENT);
    config.value.n = 10;
    OK(dftt_config_check(&config.value, NULL, 0));
    OK(dftt_init(&config.value, &ctx));
    OK(dftt_get_config(ctx, &config.value, sizeof config.value));
    CHECK(config.value.n == 10 && config.guard == GUARD);

    OK(dftt_feed_bits(ctx, bits, 2));
    OK(dftt_feed_packed(ctx, &low_first, 2, DFTT_LSB_FIRST));
    OK(dftt_feed_u32(ctx, &narrow, 1, 2));
    OK(dftt_feed_u64(ctx, &wide, 1, 2));
    CHECK(dftt_finalize(ctx) == DFTT_ERR_TOO_FEW_BITS && *dftt_last_error(ctx) != '\0');
    OK(dftt_feed_ascii(ctx, "1 1", 3));
    OK(dftt_finalize(ctx));
    OK(dftt_get_pvalues(ctx, &p_value, 1, &count));
    OK(dftt_get_n1(ctx, &n1, 1, &count));
    OK(dftt_get_d(ctx, &d, 1, &count));
    OK(dftt_pvalue_from_n1(DFTT_METHOD_PRESENT, 10, n1, NULL, &again));
    CHECK(n1 == 5 && NEAR(d, 0.725476) && NEAR(p_value, 0.468160) && again == p_value);
    OK(dftt_second_level(NULL, &p_value, 1, &summary, sizeof summary));
    CHECK(summary.passed == 1 && summary.histogram[4] == 1 && summary.uniformity_pass == DFTT_NOT_JUDGED);
    dftt_free(ctx);
}

static void proposed(void) {
    static uint8_t alternating[12501], state[1 << 16];
    static double values[2001];
    struct { dftt_summary value; uint64_t guard; } summary = {.guard = GUARD};
    struct { dftt_peak value; uint64_t guard; } peak = {.guard = GUARD};
    const dftt_summary *got = &summary.value;
    dftt_config config;
    dftt_ctx *ctx, *part;
    size_t count;
    memset(alternating, 0x55, sizeof alternating);
    OK(dftt_pooled_config(10, 10000, &config, sizeof config));
    OK(dftt_init(&config, &ctx));
    OK(dftt_init(NULL, &part));
    OK(dftt_feed_bytes(ctx, alternating, sizeof alternating));
    OK(dftt_export_state(ctx, state, sizeof state, &count));
    OK(dftt_import_state(part, state, count));
    OK(dftt_reset(ctx));
    OK(dftt_merge(ctx, part));
    OK(dftt_peek(ctx));

    OK(dftt_get_summary(ctx, &summary.value, sizeof summary.value));
    CHECK(got->verdict == DFTT_FAIL && got->law == DFTT_LAW_FINITE && got->exact == 1 && got->peak_count == 1);
    CHECK(got->n == 4000 && got->m == 25 && got->bits_read == 100008 && got->bits_unused == 8);
    CHECK(got->total == 1999 && got->histogram[0] == 1999 && NEAR(got->chi2, 17991));
    CHECK(got->peak_frequency == 2000 && got->peak_period == 2 && got->peak_power_limit > 1 && summary.guard == GUARD);
    OK(dftt_get_peak(ctx, 0, &peak.value, sizeof peak.value));
    CHECK(peak.value.kind == DFTT_PEAK_ODD_EVEN && NEAR(peak.value.mean_power, 4000) && peak.guard == GUARD);
    OK(dftt_get_distances(ctx, values, 2001, &count));
    CHECK(count == 1999 && NEAR(values[0], 1));
    OK(dftt_get_mean_power(ctx, values, 2001, &count));
    CHECK(count == 2001 && NEAR(values[2000], 4000));
    OK(dftt_get_pooled_pvalues(ctx, values, 10));
    CHECK(NEAR(values[9], 0));
    OK(dftt_get_report_text(ctx, NULL, 0, &count));
    CHECK(count > 1);
    OK(dftt_get_warnings_text(ctx, NULL, 0, &count));
    CHECK(count >= 1);
    dftt_free(part);
    dftt_free(ctx);
}

static void without_a_struct(const uint8_t *bytes) {
    static uint8_t bits[100000];
    const uint64_t rolls[] = {1, 6, 4};
    uint64_t last_usable;
    uint32_t width;
    int32_t verdict;
    double p_values[10];
    dftt_ctx *ctx;
    size_t count;
    OK(dftt_init(NULL, &ctx));
    OK(dftt_configure(ctx, "scan=0 expected_bits=1e6"));
    OK(dftt_range_rule(1, 6, &width, &last_usable));
    OK(dftt_feed_range(ctx, rolls, 3, 1, 6));
    OK(dftt_feed_bytes(ctx, bytes, BYTES));
    OK(dftt_finalize(ctx));
    OK(dftt_get_verdict(ctx, &verdict));
    OK(dftt_get_report_json(ctx, NULL, 0, &count));
    OK(dftt_get_suite_pvalues(ctx, p_values, 10));
    CHECK(width == 2 && last_usable == 4 && verdict == DFTT_PASS && count > 1999 && p_values[9] > 0);
    CHECK(dftt_get_scan_text(ctx, text, sizeof text, &count) == DFTT_ERR_NOT_APPLICABLE);
    dftt_free(ctx);
    OK(dftt_test_sequence(bits, sizeof bits, p_values));
    CHECK(p_values[0] < 1e-4);
}

static dftt_ctx *with_scan(void) {
    dftt_config config;
    dftt_ctx *ctx;
    uint64_t needed;
    OK(dftt_config_init(&config, sizeof config));
    CHECK(sizeof config == 88 && config.scan_level == 1e-4);
    config.scan = 1;
    config.n = dftt_default_n(8 * BYTES);
    OK(dftt_memory_needed(&config, 8 * BYTES, &needed));
    CHECK(needed > BYTES);
    OK(dftt_init(&config, &ctx));
    return ctx;
}

static dftt_scan scan_of(dftt_ctx *ctx) {
    struct { dftt_scan value; uint64_t guard; } scan = {.guard = GUARD};
    OK(dftt_finalize(ctx));
    OK(dftt_get_scan(ctx, &scan.value, sizeof scan.value));
    CHECK(sizeof scan.value == 184 && scan.guard == GUARD && scan.value.finding_count <= 8);
    return scan.value;
}

static dftt_ctx *failed(const uint8_t *bytes, uint32_t finding_count) {
    dftt_ctx *ctx = with_scan();
    OK(dftt_feed_bytes(ctx, bytes, BYTES));
    const dftt_scan scan = scan_of(ctx);
    CHECK(scan.verdict == DFTT_FAIL && scan.finding_count == finding_count);
    return ctx;
}

static dftt_finding finding_of(const dftt_ctx *ctx, size_t index) {
    struct { dftt_finding value; uint64_t guard; } finding = {.guard = GUARD};
    OK(dftt_get_finding(ctx, index, &finding.value, sizeof finding.value));
    CHECK(sizeof finding.value == 176 && finding.guard == GUARD && finding.value.log10_p < -4);
    return finding.value;
}

static void looks_until_the_end_and_passes(const uint8_t *bytes) {
    static uint8_t state[4 * BYTES];
    dftt_ctx *ctx = with_scan();
    dftt_summary summary;
    uint64_t due, fed = 0;
    size_t count;
    int looks = 0;
    for (OK(dftt_next_look(ctx, 8 * BYTES, &due)); due > 0; OK(dftt_next_look(ctx, 8 * BYTES, &due))) {
        OK(dftt_feed_bytes(ctx, bytes + fed / 8, (size_t)(due - fed) / 8));
        OK(dftt_look(ctx, 8 * BYTES));
        OK(dftt_get_summary(ctx, &summary, sizeof summary));
        CHECK(summary.verdict == DFTT_PASS && summary.bits_read == due);
        fed = due;
        looks++;
    }
    CHECK(looks == 3 && fed == 8 * BYTES);

    OK(dftt_export_state(ctx, state, sizeof state, &count));
    OK(dftt_import_state_capped(ctx, state, count, 300u << 20));
    const dftt_scan scan = scan_of(ctx);
    CHECK(scan.verdict == DFTT_PASS && scan.finding_count == 0 && NEAR(log10(scan.p_value), scan.log10_p));
    CHECK(scan.position_log10_p <= 0 && scan.comb_log10_p <= 0 && scan.tone_log10_p <= 0 && scan.lag_log10_p <= 0);
    CHECK(scan.repeat_log10_p <= 0 && scan.burst_log10_p <= 0 && scan.value_log10_p <= 0 && scan.dip_log10_p <= 0);
    CHECK(scan.longest_pattern >= 8192 && scan.longest_lag >= 30720 && scan.longest_tone >= 32768);
    CHECK(scan.weakest_bias > 0.003 && scan.weakest_tone > scan.weakest_bias && scan.weakest_tone < 0.02);
    CHECK(scan.shortest_copy > 128 && scan.shortest_stuck_run > 32 && scan.segment_bits * scan.segments <= fed);
    CHECK(scan.unseen_bits == 0 && scan.unseen_start == 0 && scan.unseen_end == 0);
    OK(dftt_get_scan_text(ctx, text, sizeof text, &count));
    CHECK(strstr(text, "pass") != NULL);
    dftt_free(ctx);
}

static void finds_a_pattern(void) {
    uint8_t *bytes = random_bytes(BYTES);
    uint64_t offset;
    double share;
    size_t count;
    for (size_t at = 0; at < BYTES; at += 25) bytes[at] |= 1;
    dftt_ctx *ctx = failed(bytes, 1);
    const dftt_finding pattern = finding_of(ctx, 0);
    CHECK(pattern.kind == DFTT_FINDING_PATTERN && pattern.period == 200 && pattern.strength == 0.5);
    CHECK(pattern.offset_count == 1 && pattern.flags == 0 && pattern.sampled_bits == 0 && pattern.slips == 0);
    OK(dftt_get_finding_offsets(ctx, 0, &offset, 1, &count));
    OK(dftt_get_finding_shares(ctx, 0, &share, 1, &count));
    OK(dftt_get_finding_text(ctx, 0, 0, text, sizeof text, &count));
    CHECK(offset == 7 && share == 1 && strstr(text, "200 bits") != NULL);
    for (int32_t kind = DFTT_CURVE_SPECTRUM; kind <= DFTT_CURVE_BYTES; kind++) {
        OK(dftt_get_scan_curve(ctx, kind, curve, 2000, &count));
        CHECK(count > 20 && curve[count - 1].low <= curve[count - 1].high && curve[count - 1].margin > 0);
    }
    dftt_free(ctx);
    free(bytes);
}

static void places_a_copy_a_stuck_run_and_a_missing_byte(uint8_t *bytes) {
    dftt_value missing;
    size_t count;
    for (size_t at = 0; at < BYTES; at++) bytes[at] = bytes[at] == 0x11 ? bytes[at / 2] : bytes[at];
    memset(bytes + 1000, 0, 16);
    memcpy(bytes + 50000, bytes + 10000, 512);
    dftt_ctx *ctx = failed(bytes, 3);
    const dftt_finding copy = finding_of(ctx, 0), value = finding_of(ctx, 1), run = finding_of(ctx, 2);
    CHECK(copy.kind == DFTT_FINDING_REPEAT && copy.period == 320000 && copy.count == 1);
    CHECK(copy.start <= 400000 && copy.start > 399980 && copy.end >= 404096 && !(copy.flags & DFTT_FLAG_ROUGH));
    CHECK(run.kind == DFTT_FINDING_BURST && run.start <= 8000 && run.end >= 8128 && run.strength == -0.5);
    CHECK(value.kind == DFTT_FINDING_VALUE && value.word_bits == 8 && value.end == 0);
    OK(dftt_get_finding_values(ctx, 1, &missing, 1, &count));
    CHECK(sizeof missing == 24 && missing.value == 0x11 && missing.count == 0 && missing.expected > 200);
    OK(dftt_get_finding_word_offsets(ctx, 1, NULL, 0, &count));
    CHECK(count == 0);
    dftt_free(ctx);
}

/* A servo that pulls the count of ones back, and then a share of ones that rises along the stream. */
static void measures_a_dip_and_a_drift(uint8_t *bytes) {
    uint8_t *noise = random_bytes(8 * BYTES);
    int surplus = 0;
    for (size_t at = 0; at < 8 * BYTES; at++) {
        const int bit = noise[at] < 128 - 2 * surplus;
        bytes[at / 8] = (uint8_t)(bytes[at / 8] << 1 | bit);
        surplus += 2 * bit - 1;
    }
    dftt_ctx *ctx = failed(bytes, 1);
    const dftt_finding dip = finding_of(ctx, 0);
    CHECK(dip.kind == DFTT_FINDING_DIP && dip.strength < 0 && dip.shortest_period < dip.longest_period);
    dftt_free(ctx);

    for (size_t at = 0; at < 8 * BYTES; at++) bytes[at / 8] = (uint8_t)(bytes[at / 8] << 1 | (noise[at] < 120 + 2 * at / BYTES));
    ctx = failed(bytes, 1);
    const dftt_finding drift = finding_of(ctx, 0);
    CHECK(drift.kind == DFTT_FINDING_DRIFT && drift.window_bits > 0 && drift.lowest < 0.49 && drift.highest > 0.51);
    dftt_free(ctx);
    free(noise);
}

int main(void) {
    uint8_t *bytes = random_bytes(BYTES);
    CHECK(*dftt_version() != '\0' && *dftt_status_text(DFTT_ERR_NULL) != '\0');
    CHECK(dftt_recommend_n(100000000) == 4000 && dftt_is_lattice_frequency(1000, 4000));
    OK(dftt_self_test());
    per_sequence();
    proposed();
    without_a_struct(bytes);
    looks_until_the_end_and_passes(bytes);
    finds_a_pattern();
    places_a_copy_a_stuck_run_and_a_missing_byte(bytes);
    measures_a_dip_and_a_drift(bytes);
    free(bytes);
    puts("ok");
    return 0;
}
