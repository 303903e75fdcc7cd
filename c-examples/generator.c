/* Tests 1e8 bits of a generator of your own. */
#include <dftt.h>
#include <stdio.h>

static uint64_t next(uint64_t *state) { /* SplitMix64 */
    uint64_t z = (*state += 0x9e3779b97f4a7c15u);
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return z ^ (z >> 31);
}

int main(void) {
    uint64_t state = 1;
    int32_t verdict = DFTT_FAIL;
    dftt_ctx *ctx;
    dftt_status status = dftt_init(NULL, &ctx);
    for (long i = 0; status == DFTT_OK && i < 100000000 / 64; i++) {
        uint64_t word = next(&state);
        status = dftt_feed_u64(ctx, &word, 1, 64);
    }
    if (status == DFTT_OK) status = dftt_finalize(ctx);
    if (status == DFTT_OK) status = dftt_get_verdict(ctx, &verdict);
    if (status == DFTT_OK) printf("verdict: %s\n", verdict == DFTT_PASS ? "pass" : "FAIL");
    else fprintf(stderr, "%s: %s\n", dftt_status_text(status), dftt_last_error(ctx));
    dftt_free(ctx);
    return status != DFTT_OK ? 2 : verdict != DFTT_PASS;
}
