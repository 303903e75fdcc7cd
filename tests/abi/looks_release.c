/* A program of release 1.2, built with that release's header. Neither file may ever change: it calls every
 * function that came with that release, and checks that each struct is filled to its end and no further. */
#include <string.h>

#include "../c/check.h"
#include "dftt-1.2.h"

#define GUARD 0x5a5a5a5a5a5a5a5au
#define BYTES 125000

static dftt_ctx *with_scan(void) {
    dftt_config config;
    dftt_ctx *ctx;
    OK(dftt_config_init(&config, sizeof config));
    CHECK(sizeof config == 88);
    config.scan = 1;
    OK(dftt_init(&config, &ctx));
    return ctx;
}

static dftt_ctx *failed(const uint8_t *bytes, uint32_t *finding_count) {
    struct { dftt_scan value; uint64_t guard; } scan = {.guard = GUARD};
    dftt_ctx *ctx = with_scan();
    OK(dftt_feed_bytes(ctx, bytes, BYTES));
    OK(dftt_finalize(ctx));
    OK(dftt_get_scan(ctx, &scan.value, sizeof scan.value));
    CHECK(sizeof scan.value == 176 && scan.guard == GUARD && scan.value.verdict == DFTT_FAIL);
    CHECK(scan.value.repeat_log10_p <= 0 && scan.value.burst_log10_p <= 0 && scan.value.value_log10_p <= 0);
    CHECK(scan.value.shortest_copy > 128 && scan.value.shortest_stuck_run > 32);
    CHECK(scan.value.unseen_bits == 0 && scan.value.unseen_start == 0 && scan.value.unseen_end == 0);
    CHECK(scan.value.finding_count >= 1 && scan.value.finding_count <= 8);
    *finding_count = scan.value.finding_count;
    return ctx;
}

static dftt_finding finding_of(const dftt_ctx *ctx, size_t index) {
    struct { dftt_finding value; uint64_t guard; } finding = {.guard = GUARD};
    OK(dftt_get_finding(ctx, index, &finding.value, sizeof finding.value));
    CHECK(sizeof finding.value == 96 && finding.guard == GUARD);
    return finding.value;
}

static void looks_until_the_end(const uint8_t *bytes) {
    dftt_ctx *ctx = with_scan();
    dftt_summary summary;
    uint64_t due, fed = 0;
    int looks = 0;
    for (OK(dftt_next_look(ctx, 8 * BYTES, &due)); due > 0; OK(dftt_next_look(ctx, 8 * BYTES, &due))) {
        OK(dftt_feed_bytes(ctx, bytes + fed / 8, (size_t)(due - fed) / 8));
        OK(dftt_look(ctx, 8 * BYTES));
        OK(dftt_get_summary(ctx, &summary, sizeof summary));
        CHECK(summary.verdict == DFTT_PASS && summary.bits_read == due);
        fed = due;
        looks++;
    }
    CHECK(looks == 4 && fed == 8 * BYTES);
    dftt_free(ctx);
}

static void places_a_copy_a_stuck_run_and_a_missing_byte(uint8_t *bytes) {
    static dftt_stretch curve[2000];
    uint32_t findings;
    size_t count;
    for (size_t at = 0; at < BYTES; at++) bytes[at] = bytes[at] == 0x11 ? bytes[at / 2] : bytes[at];
    memset(bytes + 1000, 0, 32);
    memcpy(bytes + 90000, bytes + 10000, 512);
    dftt_ctx *ctx = failed(bytes, &findings);
    const dftt_finding copy = finding_of(ctx, 0), value = finding_of(ctx, 1), run = finding_of(ctx, 2);
    CHECK(findings == 3 && copy.kind == DFTT_FINDING_REPEAT && copy.period == 640000 && copy.count == 1);
    CHECK(copy.start <= 720000 && copy.start > 719980 && copy.end >= 724096 && !(copy.flags & DFTT_FLAG_ROUGH));
    CHECK(run.kind == DFTT_FINDING_BURST && run.start <= 8000 && run.end >= 8256 && run.strength == -0.5);
    CHECK(value.kind == DFTT_FINDING_VALUE && value.word_bits == 8 && value.end == 0);
    dftt_value missing;
    OK(dftt_get_finding_values(ctx, 1, &missing, 1, &count));
    CHECK(sizeof missing == 24 && missing.value == 0x11 && missing.count == 0 && missing.expected > 400);
    OK(dftt_get_finding_word_offsets(ctx, 1, NULL, 0, &count));
    CHECK(count == 0);
    for (int32_t kind = DFTT_CURVE_ONES; kind <= DFTT_CURVE_BYTES; kind++) {
        OK(dftt_get_scan_curve(ctx, kind, curve, 2000, &count));
        CHECK(count > 50 && curve[0].low <= curve[0].high);
    }
    dftt_free(ctx);
}

/* Whatever a later release finds, this program knows seven kinds and four flags. */
static void fails_with_kinds_that_it_knows(const uint8_t *bytes) {
    uint32_t findings;
    dftt_ctx *ctx = failed(bytes, &findings);
    for (size_t index = 0; index < findings; index++) {
        const dftt_finding finding = finding_of(ctx, index);
        CHECK(finding.kind >= DFTT_FINDING_BIAS && finding.kind <= DFTT_FINDING_VALUE && finding.flags < 16);
    }
    dftt_free(ctx);
}

int main(void) {
    uint8_t *bytes = random_bytes(BYTES), *noise = random_bytes(9 * BYTES);
    int surplus = 0;
    looks_until_the_end(bytes);
    places_a_copy_a_stuck_run_and_a_missing_byte(bytes);
    /* A servo that pulls the count of ones back, and then a share of ones that rises along the stream. */
    for (size_t at = 0; at < 8 * BYTES; at++) {
        const int bit = noise[BYTES + at] < 128 - 2 * surplus;
        bytes[at / 8] = (uint8_t)(bytes[at / 8] << 1 | bit);
        surplus += 2 * bit - 1;
    }
    fails_with_kinds_that_it_knows(bytes);
    for (size_t at = 0; at < 8 * BYTES; at++) {
        bytes[at / 8] = (uint8_t)(bytes[at / 8] << 1 | (noise[BYTES + at] < 120 + 2 * at / BYTES));
    }
    fails_with_kinds_that_it_knows(bytes);
    free(bytes);
    free(noise);
    puts("ok");
    return 0;
}
