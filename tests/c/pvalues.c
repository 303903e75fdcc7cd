/* pvalues [OPTIONS]: prints the P-values of standard input. */
#include <dftt.h>

#include "check.h"

int main(int argc, char **argv) {
    static uint8_t buffer[4099];
    static double p_values[1999];
    dftt_ctx *ctx;
    size_t len;
    read_stdin_as_bytes();
    OK(dftt_init(NULL, &ctx));
    if (argc > 1) OK(dftt_configure(ctx, argv[1]));
    while ((len = fread(buffer, 1, sizeof buffer, stdin)) > 0) OK(dftt_feed_bytes(ctx, buffer, len));
    OK(dftt_finalize(ctx));
    OK(dftt_get_pvalues(ctx, p_values, 1999, &len));
    for (size_t i = 0; i < len; i++) printf("%.17g\n", p_values[i]);
    dftt_free(ctx);
    return 0;
}
