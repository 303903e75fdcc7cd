/* Tests a running generator at each doubling of its length, until it fails. */
#include <dftt.h>
#include <inttypes.h>
#include <stdio.h>

/* The high bytes of a linear congruential generator with too small a state. */
static uint32_t next(uint32_t *state) {
    *state = (*state * 1664525u + 1013904223u) & 0xffffffu;
    return *state >> 16;
}

int main(void) {
    const uint64_t longest = 10000000000;
    uint64_t fed = 0, due = 0;
    uint32_t state = 1;
    dftt_config config;
    dftt_ctx *ctx = NULL;
    dftt_summary summary = {.verdict = DFTT_PASS};

    dftt_status status = dftt_config_init(&config, sizeof config);
    config.n = dftt_default_n(longest);
    config.scan = 1;
    if (status == DFTT_OK) status = dftt_init(&config, &ctx);
    while (status == DFTT_OK && summary.verdict == DFTT_PASS) {
        status = dftt_next_look(ctx, longest, &due);
        if (status != DFTT_OK || due == 0) break;
        for (; status == DFTT_OK && fed < due; fed += 8) {
            uint32_t byte = next(&state);
            status = dftt_feed_u32(ctx, &byte, 1, 8);
        }
        if (status == DFTT_OK) status = dftt_look(ctx, longest);
        if (status == DFTT_OK) status = dftt_get_summary(ctx, &summary, sizeof summary);
        if (status == DFTT_OK) printf("%" PRIu64 " bits: %s\n", fed, summary.verdict == DFTT_PASS ? "pass" : "FAIL");
    }
    if (status != DFTT_OK) fprintf(stderr, "%s: %s\n", dftt_status_text(status), dftt_last_error(ctx));
    dftt_free(ctx);
    if (status != DFTT_OK) return 2;
    return summary.verdict == DFTT_PASS ? 0 : 1;
}
