/* six_calls OPTIONS: tests standard input with no struct, prints the JSON, and exits by the verdict. */
#include <dftt.h>
#include <string.h>

#include "check.h"

static void check_version_macros(void) {
    char version[32];
    sprintf(version, "%d.%d.%d", DFTT_VERSION_MAJOR, DFTT_VERSION_MINOR, DFTT_VERSION_PATCH);
    CHECK(strcmp(version, dftt_version()) == 0);
}

int main(int argc, char **argv) {
    static uint8_t bytes[1 << 16];
    dftt_ctx *ctx;
    int32_t verdict;
    size_t len;
    CHECK(argc == 2);
    check_version_macros();
    read_stdin_as_bytes();
    OK(dftt_init(NULL, &ctx));
    CHECK(dftt_configure(ctx, NULL) == DFTT_ERR_NULL && dftt_configure(ctx, "n=\xff") == DFTT_ERR_OPTION);
    if (dftt_configure(ctx, argv[1]) != DFTT_OK) {
        fputs(dftt_last_error(ctx), stderr);
        dftt_free(ctx);
        return 2;
    }
    while ((len = fread(bytes, 1, sizeof bytes, stdin)) > 0) OK(dftt_feed_bytes(ctx, bytes, len));
    CHECK(dftt_configure(ctx, "alpha=0.5") == DFTT_ERR_ORDER && dftt_get_verdict(ctx, &verdict) == DFTT_ERR_ORDER);
    OK(dftt_finalize(ctx));
    OK(dftt_get_verdict(ctx, &verdict));
    OK(dftt_get_report_json(ctx, NULL, 0, &len));
    char *json = calloc(len, 1);
    CHECK(json != NULL && dftt_get_report_json(ctx, json, len - 1, &len) == DFTT_ERR_SHORT_BUFFER && *json == '\0');
    OK(dftt_get_report_json(ctx, json, len, &len));
    CHECK(strlen(json) == len - 1);
    puts(json);
    free(json);

    CHECK(dftt_get_summary(ctx, (dftt_summary *)(void *)bytes, 8) == DFTT_ERR_ARGUMENT);
    CHECK(strstr(dftt_last_error(ctx), "given as 8 bytes, and it has 240") != NULL);
    dftt_free(ctx);
    return verdict == DFTT_PASS ? 0 : 1;
}
