/* Prints the kind of the first finding for standard input, as callers of each release's dftt_finding get it. */
#include <dftt.h>

#include "check.h"

int main(void) {
    static const size_t sizes[] = {sizeof(dftt_finding), 96, 64};
    uint8_t bytes[4096];
    size_t len;
    dftt_ctx *ctx;
    CHECK(dftt_init(NULL, &ctx) == DFTT_OK && dftt_configure(ctx, "scan=1") == DFTT_OK);
    while ((len = fread(bytes, 1, sizeof bytes, stdin)) > 0) CHECK(dftt_feed_bytes(ctx, bytes, len) == DFTT_OK);
    CHECK(dftt_finalize(ctx) == DFTT_OK);
    for (size_t index = 0; index < 3; index++) {
        dftt_finding finding;
        CHECK(dftt_get_finding(ctx, 0, &finding, sizes[index]) == DFTT_OK);
        printf("%d ", (int)finding.kind);
    }
    dftt_free(ctx);
    return 0;
}
