/* Tests a running generator at each doubling of its length, until it fails. */
#include <dftt.h>
#include <inttypes.h>
#include <stdio.h>

/* SplitMix64 on a counter that is too narrow, so it starts over after 2^22 bits. */
static uint64_t next(uint16_t *counter) {
    uint64_t z = (++*counter + UINT64_C(1)) * 0x9e3779b97f4a7c15u;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return z ^ (z >> 31);
}

int main(void) {
    const uint64_t longest = 10000000000;
    uint64_t fed = 0, due = 0;
    uint16_t counter = 0;
    dftt_ctx *ctx = NULL;
    dftt_summary summary = {.verdict = DFTT_PASS};

    dftt_status status = dftt_init(NULL, &ctx);
    while (status == DFTT_OK && summary.verdict == DFTT_PASS) {
        status = dftt_next_look(ctx, longest, &due);
        if (status != DFTT_OK || due == 0) break;
        for (; status == DFTT_OK && fed < due; fed += 64) {
            uint64_t word = next(&counter);
            status = dftt_feed_u64(ctx, &word, 1, 64);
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
