/* A program of release 1.1, built with that release's header. Neither file may ever change: it calls every
 * function that came with the scan, and checks that each struct is filled to its end and no further. */
#include <math.h>
#include <string.h>

#include "../c/check.h"
#include "dftt-1.1.h"

#define GUARD 0x5a5a5a5a5a5a5a5au
#define BYTES 50000

static char text[4096];

static dftt_ctx *scanned(const uint8_t *bytes) {
    struct { dftt_config value; uint64_t guard; } config = {.guard = GUARD};
    dftt_ctx *ctx;
    uint64_t needed;
    OK(dftt_config_init(&config.value, sizeof config.value));
    CHECK(sizeof config.value == 88 && config.value.scan == 0 && config.value.scan_level == 1e-4 && config.guard == GUARD);
    config.value.scan = 1;
    config.value.n = dftt_default_n(8 * BYTES);
    OK(dftt_memory_needed(&config.value, 8 * BYTES, &needed));
    CHECK(needed > BYTES);
    OK(dftt_init(&config.value, &ctx));
    OK(dftt_feed_bytes(ctx, bytes, BYTES));
    OK(dftt_finalize(ctx));
    return ctx;
}

static void passes(const uint8_t *bytes) {
    static uint8_t state[4 * BYTES];
    struct { dftt_scan value; uint64_t guard; } scan = {.guard = GUARD};
    const dftt_scan *got = &scan.value;
    dftt_ctx *ctx = scanned(bytes), *reopened;
    size_t count;
    OK(dftt_export_state(ctx, state, sizeof state, &count));
    OK(dftt_init(NULL, &reopened));
    OK(dftt_import_state_capped(reopened, state, count, 300u << 20));
    OK(dftt_finalize(reopened));
    OK(dftt_get_scan(reopened, &scan.value, sizeof scan.value));
    CHECK(sizeof *got == 112 && scan.guard == GUARD && got->verdict == DFTT_PASS && got->finding_count == 0);
    CHECK(got->segment_bits == 32768 && got->segments == 12 && fabs(log10(got->p_value) - got->log10_p) < 1e-9);
    CHECK(got->position_log10_p <= 0 && got->comb_log10_p <= 0 && got->tone_log10_p <= 0 && got->lag_log10_p <= 0);
    CHECK(got->longest_pattern == 8192 && got->longest_lag == 30720 && got->longest_tone == 32768);
    CHECK(got->weakest_bias > 0.004 && got->weakest_tone > got->weakest_bias && got->weakest_tone < 0.02);
    OK(dftt_get_scan_text(reopened, text, sizeof text, &count));
    CHECK(strstr(text, "pass") != NULL);
    dftt_free(reopened);
    dftt_free(ctx);
}

static void finds_a_pattern(const uint8_t *bytes) {
    static dftt_stretch curve[2000];
    struct { dftt_finding value; uint64_t guard; } finding = {.guard = GUARD};
    dftt_ctx *ctx = scanned(bytes);
    uint64_t offset;
    double share;
    size_t count;
    OK(dftt_get_finding(ctx, 0, &finding.value, sizeof finding.value));
    CHECK(sizeof finding.value == 64 && finding.guard == GUARD && finding.value.kind == DFTT_FINDING_PATTERN);
    CHECK(finding.value.period == 200 && finding.value.strength == 0.5 && finding.value.offset_count == 1);
    CHECK(finding.value.flags == 0 && finding.value.log10_p < -4 && finding.value.sampled_bits == 0);
    OK(dftt_get_finding_offsets(ctx, 0, &offset, 1, &count));
    OK(dftt_get_finding_shares(ctx, 0, &share, 1, &count));
    OK(dftt_get_finding_text(ctx, 0, 0, text, sizeof text, &count));
    CHECK(offset == 7 && share == 1 && strstr(text, "200 bits") != NULL);
    for (int32_t kind = DFTT_CURVE_SPECTRUM; kind <= DFTT_CURVE_FOLDED; kind++) {
        OK(dftt_get_scan_curve(ctx, kind, curve, 2000, &count));
        CHECK(count > 100 && curve[count - 1].low <= curve[count - 1].high && curve[count - 1].margin > 0);
    }
    dftt_free(ctx);
}

/* Whatever a later release finds, this program knows four kinds and three flags. */
static void fails_with_kinds_that_it_knows(const uint8_t *bytes) {
    dftt_ctx *ctx = scanned(bytes);
    dftt_scan scan;
    dftt_finding finding;
    OK(dftt_get_scan(ctx, &scan, sizeof scan));
    CHECK(scan.verdict == DFTT_FAIL && scan.finding_count >= 1 && scan.finding_count <= 8);
    for (size_t index = 0; index < scan.finding_count; index++) {
        OK(dftt_get_finding(ctx, index, &finding, sizeof finding));
        CHECK(finding.kind >= DFTT_FINDING_BIAS && finding.kind <= DFTT_FINDING_CORRELATION && finding.flags < 8);
    }
    dftt_free(ctx);
}

int main(void) {
    uint8_t *bytes = random_bytes(BYTES);
    passes(bytes);
    for (size_t at = 0; at < BYTES; at += 25) bytes[at] |= 1;
    finds_a_pattern(bytes);
    memset(bytes + 1000, 0, 2000);
    memcpy(bytes + 30000, bytes + 10000, 10000);
    for (size_t at = 0; at < BYTES; at++) bytes[at] = bytes[at] == 0x11 ? 0x12 : bytes[at];
    fails_with_kinds_that_it_knows(bytes);
    free(bytes);
    puts("ok");
    return 0;
}
