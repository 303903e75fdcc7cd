/* Every bad call gets its code and a message, and the context goes on as if it had not been made. */
#include <dftt.h>
#include <math.h>
#include <string.h>

#include "check.h"

#define BYTES 12500
#define COUNT 1999

static void null_contexts(void) {
    uint8_t byte = 0;
    double value;
    size_t count;
    dftt_summary summary;
    const dftt_status statuses[] = {
        dftt_init(NULL, NULL),
        dftt_feed_bytes(NULL, &byte, 1),
        dftt_feed_bits(NULL, &byte, 1),
        dftt_feed_packed(NULL, &byte, 1, DFTT_MSB_FIRST),
        dftt_feed_ascii(NULL, "0", 1),
        dftt_feed_u32(NULL, NULL, 0, 32),
        dftt_feed_u64(NULL, NULL, 0, 64),
        dftt_feed_range(NULL, NULL, 0, 1, 6),
        dftt_feed_f64(NULL, NULL, 0, 53),
        dftt_range_rule(1, 6, NULL, NULL),
        dftt_configure(NULL, ""),
        dftt_get_verdict(NULL, NULL),
        dftt_get_report_json(NULL, NULL, 0, &count),
        dftt_get_suite_pvalues(NULL, &value, 1),
        dftt_test_sequence(NULL, 1000, &value),
        dftt_finalize(NULL),
        dftt_peek(NULL),
        dftt_look(NULL, 1),
        dftt_next_look(NULL, 1, NULL),
        dftt_reset(NULL),
        dftt_merge(NULL, NULL),
        dftt_export_state(NULL, NULL, 0, &count),
        dftt_import_state(NULL, &byte, 1),
        dftt_get_pvalues(NULL, &value, 1, &count),
        dftt_get_pooled_pvalues(NULL, &value, 1),
        dftt_get_report_text(NULL, NULL, 0, &count),
        dftt_get_summary(NULL, &summary, sizeof summary),
        dftt_get_scan(NULL, NULL, sizeof(dftt_scan)),
        dftt_get_finding_text(NULL, 0, 0, NULL, 0, &count),
        dftt_config_init(NULL, sizeof(dftt_config)),
        dftt_config_check(NULL, NULL, 1),
        dftt_method_from_name(NULL, NULL),
        dftt_pvalue_from_n1(DFTT_METHOD_PRESENT, 10, 5, NULL, NULL),
        dftt_second_level(NULL, NULL, 1, &summary, sizeof summary),
    };
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) CHECK(statuses[i] == DFTT_ERR_NULL);
    CHECK(*dftt_last_error(NULL) != '\0');
    dftt_free(NULL);
    for (dftt_status status = DFTT_OK; status <= DFTT_ERR_SELF_TEST; status++) {
        CHECK(strcmp(dftt_status_text(status), dftt_status_text(-1)) != 0);
    }
}

static void refused(const dftt_config *config, dftt_status status, const char *words) {
    char message[DFTT_MESSAGE_SIZE], cut[4];
    dftt_ctx *ctx = (dftt_ctx *)message;
    CHECK(dftt_init(config, &ctx) == status && ctx == NULL);
    CHECK(dftt_config_check(config, message, sizeof message) == status && strstr(message, words) != NULL);
    CHECK(dftt_config_check(config, cut, sizeof cut) == status && strlen(cut) == 3);
}

#define REFUSED(field, value, status, words) \
    (OK(dftt_config_init(&config, sizeof config)), config.field = value, refused(&config, status, words))

static void bad_options(void) {
    dftt_config config;
    REFUSED(n, 4001, DFTT_ERR_OPTION, "even");
    REFUSED(n, UINT64_MAX - 1, DFTT_ERR_OPTION, "2^24");
    REFUSED(method, 5, DFTT_ERR_OPTION, "iwasaki");
    REFUSED(law, -1, DFTT_ERR_OPTION, "finite");
    REFUSED(form, 3, DFTT_ERR_OPTION, "binned");
    REFUSED(alpha, NAN, DFTT_ERR_OPTION, "alpha");
    REFUSED(threads, UINT32_MAX, DFTT_ERR_OPTION, "1024");
    REFUSED(memory_limit, 1000, DFTT_ERR_MEMORY_LIMIT, "MiB");
    REFUSED(struct_size, 0, DFTT_ERR_ARGUMENT, "dftt_config_init");
    REFUSED(struct_size, UINT64_MAX, DFTT_ERR_ARGUMENT, "dftt_config_init");
}

static void structs_from_a_later_header(void) {
    struct { dftt_config known; uint64_t later; } config;
    struct { dftt_summary known; uint64_t later; } summary;
    const double p_value = 0.5;
    memset(&summary, 0xff, sizeof summary);
    OK(dftt_config_init(&config.known, sizeof config));
    OK(dftt_second_level(&config.known, &p_value, 1, &summary.known, sizeof summary));
    CHECK(summary.later == 0 && summary.known.verdict == DFTT_PASS && summary.known.uniformity_pass == DFTT_NOT_JUDGED);
    CHECK(dftt_second_level(NULL, &p_value, 1, &summary.known, 8) == DFTT_ERR_ARGUMENT);
    config.later = 1;
    refused(&config.known, DFTT_ERR_OPTION, "upgrade");
}

#define FAILS(call, status, words) CHECK((call) == (status) && strstr(dftt_last_error(ctx), words) != NULL)

static void bad_feeds(dftt_ctx *ctx, const uint8_t *bytes) {
    const uint8_t not_bits[] = {0, 1, 2};
    const uint32_t too_wide = 0x80000000u;
    const double not_fractions[] = {0.5, 1, -0.25, NAN};
    size_t count;
    FAILS(dftt_feed_bytes(ctx, NULL, 1), DFTT_ERR_NULL, "NULL");
    FAILS(dftt_feed_bytes(ctx, bytes, SIZE_MAX), DFTT_ERR_ARGUMENT, "absurd");
    FAILS(dftt_feed_bits(ctx, bytes, SIZE_MAX / 2), DFTT_ERR_ARGUMENT, "absurd");
    FAILS(dftt_feed_packed(ctx, bytes, UINT64_MAX, DFTT_MSB_FIRST), DFTT_ERR_ARGUMENT, "absurd");
    FAILS(dftt_feed_u32(ctx, &too_wide, SIZE_MAX / 4 + 2, 32), DFTT_ERR_ARGUMENT, "absurd");
    FAILS(dftt_feed_packed(ctx, bytes, 1, 2), DFTT_ERR_ARGUMENT, "bit order");
    FAILS(dftt_feed_bits(ctx, not_bits, 3), DFTT_ERR_NOT_A_BIT, "element 2");
    FAILS(dftt_feed_ascii(ctx, "01x", 3), DFTT_ERR_NOT_A_BIT, "0x78");
    FAILS(dftt_feed_u32(ctx, &too_wide, 1, 31), DFTT_ERR_NOT_A_BIT, "valid bits");
    FAILS(dftt_feed_u32(ctx, &too_wide, 1, 33), DFTT_ERR_ARGUMENT, "valid bits");
    FAILS(dftt_feed_f64(ctx, not_fractions, 2, 32), DFTT_ERR_NOT_A_BIT, "element 1 of the feed is 1.0");
    FAILS(dftt_feed_f64(ctx, not_fractions + 2, 1, 32), DFTT_ERR_NOT_A_BIT, "-0.25");
    FAILS(dftt_feed_f64(ctx, not_fractions + 3, 1, 32), DFTT_ERR_NOT_A_BIT, "NaN");
    FAILS(dftt_feed_f64(ctx, not_fractions, 1, 0), DFTT_ERR_ARGUMENT, "1 to 53");
    FAILS(dftt_feed_f64(ctx, not_fractions, 1, 54), DFTT_ERR_ARGUMENT, "1 to 53");
    FAILS(dftt_feed_f64(ctx, not_fractions, SIZE_MAX / 8 + 2, 32), DFTT_ERR_ARGUMENT, "absurd");
    FAILS(dftt_feed_f64(ctx, NULL, 1, 32), DFTT_ERR_NULL, "NULL");
    FAILS(dftt_get_pvalues(ctx, NULL, 0, &count), DFTT_ERR_ORDER, "finalize");
    FAILS(dftt_finalize(ctx), DFTT_ERR_TOO_FEW_BITS, "need 1000 ");
    FAILS(dftt_merge(ctx, ctx), DFTT_ERR_ARGUMENT, "itself");
    FAILS(dftt_merge(ctx, NULL), DFTT_ERR_NULL, "NULL");
    FAILS(dftt_import_state(ctx, bytes, 100), DFTT_ERR_BAD_STATE, "not a dftt state");
    OK(dftt_feed_bytes(ctx, NULL, 0));
}

static void bad_reads(dftt_ctx *ctx) {
    double value = -1;
    uint8_t byte = 0;
    char text[8] = "";
    size_t count;
    dftt_peak peak;
    FAILS(dftt_feed_bytes(ctx, &byte, 1), DFTT_ERR_ORDER, "finalized");
    FAILS(dftt_get_pvalues(ctx, &value, 1, &count), DFTT_ERR_SHORT_BUFFER, "1999");
    CHECK(count == COUNT);
    FAILS(dftt_get_pvalues(ctx, NULL, COUNT, &count), DFTT_ERR_NULL, "NULL");
    FAILS(dftt_get_pvalues(ctx, &value, COUNT, NULL), DFTT_ERR_NULL, "NULL");
    FAILS(dftt_get_d(ctx, &value, 1, &count), DFTT_ERR_NOT_APPLICABLE, "per-sequence");
    FAILS(dftt_get_pooled_pvalues(ctx, &value, SIZE_MAX), DFTT_ERR_ARGUMENT, "groups");
    FAILS(dftt_get_peak(ctx, 0, &peak, sizeof peak), DFTT_ERR_ARGUMENT, "peak_count");
    FAILS(dftt_get_report_text(ctx, text, sizeof text, &count), DFTT_ERR_SHORT_BUFFER, "needed");
    FAILS(dftt_export_state(ctx, &byte, 1, &count), DFTT_ERR_SHORT_BUFFER, "needed");
    CHECK(value == -1 && text[0] == '\0' && byte == 0);
    OK(dftt_finalize(ctx));
}

int main(void) {
    static double expected[COUNT], actual[COUNT];
    uint8_t *bytes = random_bytes(BYTES);
    dftt_ctx *ctx;
    size_t count;
    null_contexts();
    bad_options();
    structs_from_a_later_header();

    OK(dftt_init(NULL, &ctx));
    CHECK(*dftt_last_error(ctx) == '\0');
    OK(dftt_feed_bytes(ctx, bytes, BYTES));
    OK(dftt_finalize(ctx));
    OK(dftt_get_pvalues(ctx, expected, COUNT, &count));
    OK(dftt_reset(ctx));
    OK(dftt_feed_bytes(ctx, bytes, 7));
    bad_feeds(ctx, bytes);
    OK(dftt_feed_bytes(ctx, bytes + 7, BYTES - 7));
    OK(dftt_finalize(ctx));
    bad_reads(ctx);
    OK(dftt_get_pvalues(ctx, actual, COUNT, &count));
    CHECK(memcmp(expected, actual, sizeof actual) == 0);
    dftt_free(ctx);
    free(bytes);
    puts("ok");
    return 0;
}
