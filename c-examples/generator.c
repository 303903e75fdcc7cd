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
    dftt_ctx *ctx;
    dftt_summary summary;
    dftt_status status = dftt_init(NULL, &ctx);
    for (long i = 0; status == DFTT_OK && i < 100000000 / 64; i++) {
        uint64_t word = next(&state);
        status = dftt_feed_u64(ctx, &word, 1, 64);
    }
    if (status == DFTT_OK) status = dftt_finalize(ctx);
    if (status == DFTT_OK) status = dftt_get_summary(ctx, &summary, sizeof summary);
    if (status != DFTT_OK) fprintf(stderr, "%s: %s\n", dftt_status_text(status), dftt_last_error(ctx));
    dftt_free(ctx);
    if (status != DFTT_OK) return 2;

    printf("uniformity P = %.6f, peak P = %.6f\n", summary.uniformity_p_value, summary.peak_p_value);
    printf("verdict: %s\n", summary.verdict == DFTT_PASS ? "pass" : "FAIL");
    return summary.verdict == DFTT_PASS ? 0 : 1;
}
