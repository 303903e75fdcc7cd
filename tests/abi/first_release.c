/* A program of the first release, built with that release's header. Neither file may ever change: it calls
 * every function and checks that no struct is written past its first size. */
#include <math.h>
#include <string.h>

#include "../c/check.h"
#include "dftt-1.0.h"

#define GUARD 0x5a5a5a5a5a5a5a5au
#define NEAR(a, b) (fabs((a) - (b)) < 1e-6)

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

int main(void) {
    CHECK(*dftt_version() != '\0' && *dftt_status_text(DFTT_ERR_NULL) != '\0');
    CHECK(dftt_recommend_n(100000000) == 4000 && dftt_is_lattice_frequency(1000, 4000));
    per_sequence();
    proposed();
    puts("ok");
    return 0;
}
