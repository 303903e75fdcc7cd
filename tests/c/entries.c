/* Prints the report on standard input under the options of dftt_config_init, and the P-value of dftt_test_sequence. */
#include <dftt.h>

#include "check.h"

/* The default of `scan` must leave a per-sequence method alone, even if that is chosen afterwards. */
static void only_the_proposed_method_has_a_scan(void) {
    for (int32_t method = DFTT_METHOD_PROPOSED; method <= DFTT_METHOD_IWASAKI; method++) {
        dftt_config config;
        dftt_ctx *ctx;
        OK(dftt_config_init(&config, sizeof config));
        CHECK(config.scan == DFTT_SCAN_AUTO);
        config.method = method;
        OK(dftt_init(&config, &ctx));
        OK(dftt_get_config(ctx, &config, sizeof config));
        CHECK(config.scan == (method == DFTT_METHOD_PROPOSED ? DFTT_SCAN_AUTO : 0));
        dftt_free(ctx);
    }
}

int main(void) {
    static uint8_t bytes[1 << 16], bits[1 << 19];
    static char text[8192];
    dftt_config config;
    dftt_ctx *ctx;
    double p_value;
    size_t count;
    only_the_proposed_method_has_a_scan();
    read_stdin_as_bytes();
    const size_t len = fread(bytes, 1, sizeof bytes, stdin);
    for (size_t at = 0; at < 8 * len; at++) bits[at] = bytes[at / 8] >> (7 - at % 8) & 1;
    OK(dftt_config_init(&config, sizeof config));
    OK(dftt_init(&config, &ctx));
    OK(dftt_feed_bytes(ctx, bytes, len));
    OK(dftt_finalize(ctx));
    OK(dftt_get_report_text(ctx, text, sizeof text, &count));
    OK(dftt_test_sequence(bits, 8 * len, &p_value));
    printf("%s%.17g\n", text, p_value);
    dftt_free(ctx);
    return 0;
}
