#include <dftt.h>

int main(void) {
    dftt_ctx *ctx;
    if (dftt_init(NULL, &ctx) != DFTT_OK) return 1;
    dftt_status status = dftt_finalize(ctx);
    dftt_free(ctx);
    return status != DFTT_ERR_TOO_FEW_BITS;
}
