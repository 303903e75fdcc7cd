/* Every result is the same under any floating-point environment, and the host's stays as it was. For glibc. */
#define _GNU_SOURCE
#include <dftt.h>
#include <fenv.h>
#include <math.h>
#include <string.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "check.h"

#define BYTES 130000
#define KINDS 5

struct results {
    double p_values[2002], pooled[7], from_n1;
    dftt_summary summary, second_level;
    dftt_scan scan;
    char text[8192];
    uint64_t n, memory;
};

static fenv_t expected_environment;

static void unchanged(dftt_status status, dftt_status expected) {
    fenv_t now;
    memset(&now, 0, sizeof now);
    CHECK(status == expected && fegetenv(&now) == 0 && memcmp(&now, &expected_environment, sizeof now) == 0);
}

#define CALL(call) unchanged(call, DFTT_OK)

/* Nothing here does arithmetic of its own. */
static void run(int kind, const uint8_t *bytes, struct results *results) {
    static uint8_t state[1 << 22];
    static const uint64_t lengths[KINDS] = {4000, 4000, 4006, 10000, 10007};
    dftt_config config;
    dftt_ctx *ctx, *part;
    size_t count, len;
    memset(results, 0, sizeof *results);
    CHECK(fegetenv(&expected_environment) == 0);
    CALL(dftt_config_init(&config, sizeof config));
    config.n = lengths[kind];
    config.form = kind == 1 ? DFTT_FORM_BINNED : DFTT_FORM_AUTO;
    config.method = kind < 3 ? DFTT_METHOD_PROPOSED : DFTT_METHOD_IWASAKI;
    config.scan = kind % 3 == 0;
    config.threads = 3;
    CALL(dftt_memory_needed(&config, 8 * BYTES, &results->memory));
    CALL(dftt_init(&config, &ctx));
    CALL(dftt_init(&config, &part));
    for (size_t at = 0; at < 5000; at += 4) CALL(dftt_feed_bytes(ctx, bytes + at, 4));
    CALL(dftt_feed_bytes(part, bytes + 5000, BYTES - 5000));
    CALL(dftt_export_state(part, state, sizeof state, &len));
    CALL(dftt_import_state(part, state, len));
    CALL(dftt_merge(ctx, part));
    CALL(dftt_finalize(ctx));
    CALL(dftt_get_pvalues(ctx, results->p_values, 2002, &count));
    CALL(dftt_get_summary(ctx, &results->summary, sizeof results->summary));
    CALL(dftt_get_report_text(ctx, results->text, sizeof results->text, &len));
    if (kind < 3) CALL(dftt_get_pooled_pvalues(ctx, results->pooled, 7));
    if (config.scan) CALL(dftt_get_scan(ctx, &results->scan, sizeof results->scan));
    CALL(dftt_second_level(NULL, results->p_values, count, &results->second_level, sizeof results->second_level));
    CALL(dftt_pvalue_from_n1(DFTT_METHOD_PRESENT, 1000000, 0, NULL, &results->from_n1));
    results->n = dftt_recommend_n(8000000000000u);
    dftt_free(part);
    config.alpha = NAN;
    unchanged(dftt_init(&config, &part), DFTT_ERR_OPTION);
    dftt_free(ctx);
}

/* Fractions, a range and a short stream, whose report has numbers of its own. The doubles are given by their bits. */
static void run_short(const uint8_t *bytes, struct results *results) {
    /* -0, the least subnormal, 1/3 and the largest below 1; then a quiet NaN, a signalling one and a negative subnormal. */
    static const uint64_t patterns[] = {0x8000000000000000u, 1, 0x3fd5555555555555u, 0x3fefffffffffffffu,
                                        0x7ff8000000000000u, 0x7ff0000000000001u, 0x8000000000000001u};
    static uint8_t bits[500];
    uint64_t rolls[2000];
    double values[7];
    dftt_ctx *ctx;
    size_t len;
    memset(results, 0, sizeof *results);
    memcpy(values, patterns, sizeof values);
    for (size_t at = 0; at < 2000; at++) rolls[at] = 1u + (bytes[at] >> 6);
    CHECK(fegetenv(&expected_environment) == 0);
    CALL(dftt_init(NULL, &ctx));
    CALL(dftt_feed_range(ctx, rolls, 2000, 1, 6));
    CALL(dftt_feed_f64(ctx, values, 4, 12));
    for (size_t at = 4; at < 7; at++) unchanged(dftt_feed_f64(ctx, values + at, 1, 53), DFTT_ERR_NOT_A_BIT);
    CHECK(strstr(dftt_last_error(ctx), "-5e-324") != NULL);
    CALL(dftt_finalize(ctx));
    CALL(dftt_get_pvalues(ctx, results->p_values, 2002, &len));
    CALL(dftt_get_summary(ctx, &results->summary, sizeof results->summary));
    CALL(dftt_get_report_text(ctx, results->text, sizeof results->text, &len));
    CALL(dftt_test_sequence(bits, sizeof bits, results->pooled));
    CHECK(results->summary.warnings == DFTT_WARN_UNEVEN_VALUES);
    dftt_free(ctx);
}

static void set_environment(int which) {
    static const int roundings[] = {FE_DOWNWARD, FE_UPWARD, FE_TOWARDZERO};
    if (which < 3) CHECK(fesetround(roundings[which]) == 0);
    /* Not every processor can trap. */
    if (which == 3) feenableexcept(FE_ALL_EXCEPT);
    if (which == 4) CHECK(feraiseexcept(FE_OVERFLOW) == 0);
#ifdef __x86_64__
    /* Tiny numbers are flushed to zero, and read as zero. */
    if (which == 5) _mm_setcsr(_mm_getcsr() | 0x8040);
#endif
}

int main(void) {
    static struct results expected, results;
    uint8_t *inputs[] = {random_bytes(BYTES), random_bytes(BYTES), calloc(BYTES, 1)};
    for (size_t at = 0; at < BYTES; at += 5) inputs[1][at] |= 0xc1;
    for (int input = 0; input < 3; input++) {
        for (int kind = 0; kind <= KINDS; kind++) {
            kind < KINDS ? run(kind, inputs[input], &expected) : run_short(inputs[input], &expected);
            for (int which = 0; which < 6; which++) {
                set_environment(which);
                kind < KINDS ? run(kind, inputs[input], &results) : run_short(inputs[input], &results);
                CHECK(fesetenv(FE_DFL_ENV) == 0 && memcmp(&results, &expected, sizeof results) == 0);
            }
        }
        free(inputs[input]);
    }
    puts("ok");
    return 0;
}
