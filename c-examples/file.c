/* Tests a file of raw bytes or of ASCII 0/1. Exits 0 for a pass, 1 for a fail, 2 for no verdict. */
#include <ctype.h>
#include <dftt.h>
#include <stdio.h>

enum format { RAW, ASCII_BITS, OTHER_TEXT };

static enum format format_of(const unsigned char *bytes, size_t len) {
    size_t bit_text = 0, text = 0;
    for (size_t i = 0; i < len; i++) {
        bit_text += bytes[i] == '0' || bytes[i] == '1' || isspace(bytes[i]);
        text += isprint(bytes[i]) || isspace(bytes[i]);
    }
    return bit_text == len ? ASCII_BITS : text > len - len / 10 ? OTHER_TEXT : RAW;
}

/* Returns NULL, or what went wrong. */
static const char *feed_file(dftt_ctx *ctx, FILE *file) {
    static unsigned char buffer[1 << 16];
    size_t len = fread(buffer, 1, sizeof buffer, file);
    enum format format = format_of(buffer, len);
    if (format == OTHER_TEXT) return "this is text, but not only 0 and 1; `dftt test` reads more formats";
    for (; len > 0; len = fread(buffer, 1, sizeof buffer, file)) {
        dftt_status status =
            format == RAW ? dftt_feed_bytes(ctx, buffer, len) : dftt_feed_ascii(ctx, (const char *)buffer, len);
        if (status != DFTT_OK) return dftt_last_error(ctx);
    }
    return ferror(file) ? "cannot read it" : NULL;
}

int main(int argc, char **argv) {
    dftt_ctx *ctx;
    dftt_summary summary;
    char report[16384];
    size_t len;
    if (argc != 2) {
        fprintf(stderr, "usage: %s FILE\n", argv[0]);
        return 2;
    }
    FILE *file = fopen(argv[1], "rb");
    if (file == NULL) {
        perror(argv[1]);
        return 2;
    }

    dftt_status status = dftt_init(NULL, &ctx);
    const char *error = status == DFTT_OK ? feed_file(ctx, file) : dftt_status_text(status);
    fclose(file);
    if (error == NULL && dftt_finalize(ctx) == DFTT_OK && dftt_get_summary(ctx, &summary, sizeof summary) == DFTT_OK &&
        dftt_get_report_text(ctx, report, sizeof report, &len) == DFTT_OK) {
        fputs(report, stdout);
        dftt_free(ctx);
        return summary.verdict == DFTT_PASS ? 0 : 1;
    }
    fprintf(stderr, "%s: %s\n", argv[1], error != NULL ? error : dftt_last_error(ctx));
    dftt_free(ctx);
    return 2;
}
