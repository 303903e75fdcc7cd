/* dftt as the DFT module of NIST STS 2.1.2: put this in place of src/discreteFourierTransform.c and link
 * libdftt. DFTT_METHOD in the environment picks the method, and DFTT_SCAN=1 adds the scan. See
 * docs/nist-sts.md. MIT OR Apache-2.0.
 *
 * STS gives no notice when its input runs out. So the first call fills results.txt with zeros, which no
 * table can take for a pass, and only the last call writes the real values over them.
 */
#include <dftt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifndef _WIN32
#include <fcntl.h>
#include <unistd.h>
#endif

#include "../include/externs.h"

#define RULE "\t\t-------------------------------------------\n"
#define SHORT_INPUT                                                                                    \
    "dftt: STS stopped before its last stream: the input is too short for that many streams of that " \
    "length. The FFT test has no result, and results.txt holds zeros.\n"
#define SCAN_FAILS "dftt: the scan fails, so every P-value in results.txt is 0 and the FFT row fails.\n"

static dftt_ctx *ctx;
static int streams_seen, finished, fell_back, scanning;
static char text[16384];

static void give_up(const char *reason) {
    fprintf(stderr, "dftt: %s\n", reason);
    finished = 1;
    exit(2);
}

static void check(dftt_status status) {
    if (status != DFTT_OK) give_up(ctx != NULL ? dftt_last_error(ctx) : dftt_status_text(status));
}

#ifndef _WIN32
static void put(int descriptor, const char *line) {
    ssize_t written = write(descriptor, line, strlen(line));
    (void)written;
}
#endif

/* It also runs in a signal handler, so it keeps clear of stdio. */
static void report_short_input(void) {
    if (finished || results[TEST_FFT] == NULL || tp.numOfBitStreams < 1) return;
#ifdef _WIN32
    fputs(SHORT_INPUT, stderr);
#else
    put(STDERR_FILENO, SHORT_INPUT);
    if (streams_seen > 0) return;
    put(STDERR_FILENO, "dftt: not even one stream was read, so every row of the final report is meaningless.\n");
    /* STS never called us. Only a file can be too short, and this is where a file's results go. */
    int descriptor = open("experiments/AlgorithmTesting/FFT/results.txt", O_WRONLY);
    for (int stream = 0; descriptor >= 0 && stream < tp.numOfBitStreams; stream++) put(descriptor, "0.000000\n");
    if (descriptor >= 0) close(descriptor);
#endif
}

/* At the end of a short ASCII file STS closes it twice, and the C library may abort for that. */
static void report_before_abort(int number) {
    report_short_input();
    signal(number, SIG_DFL);
}

#ifdef __GNUC__
__attribute__((constructor))
#endif
static void watch_for_short_input(void) {
    static int watching;
    if (watching++) return;
    atexit(report_short_input);
    signal(SIGABRT, report_before_abort);
}

static int wants_scan(void) {
    const char *value = getenv("DFTT_SCAN");
    if (value == NULL || *value == '\0' || strcmp(value, "0") == 0) return 0;
    if (strcmp(value, "1") != 0) give_up("DFTT_SCAN must be 0 or 1");
    return 1;
}

static void start(int n) {
    const char *name = getenv("DFTT_METHOD");
    int32_t method = DFTT_METHOD_PROPOSED;
    dftt_config config;
    char message[DFTT_MESSAGE_SIZE];

    watch_for_short_input();
    for (int stream = 0; stream < tp.numOfBitStreams; stream++) fprintf(results[TEST_FFT], "%f\n", 0.0);
    fputs("No result: STS stopped before its last stream; the input may be too short.\n", stats[TEST_FFT]);
    rewind(results[TEST_FFT]);
    rewind(stats[TEST_FFT]);

    if (name != NULL && *name != '\0' && dftt_method_from_name(name, &method) != DFTT_OK) {
        fprintf(stderr, "dftt: unknown DFTT_METHOD \"%s\"\n", name);
        give_up("it must be proposed, original, present, pareschi or iwasaki");
    }
    if (method == DFTT_METHOD_PROPOSED) {
        dftt_status status = dftt_pooled_config((size_t)tp.numOfBitStreams, (uint64_t)n, &config, sizeof config);
        fell_back = status == DFTT_ERR_TOO_FEW_BITS;
        if (!fell_back) check(status);
    }
    if (method != DFTT_METHOD_PROPOSED || fell_back) {
        check(dftt_config_init(&config, sizeof config));
        config.method = fell_back ? DFTT_METHOD_IWASAKI : method;
        config.n = (uint64_t)n;
    }
    config.alpha = ALPHA;
    config.scan = scanning = wants_scan();
    if (dftt_config_check(&config, message, sizeof message) != DFTT_OK) give_up(message);
    check(dftt_init(&config, &ctx));
}

static int scan_fails(void) {
    dftt_scan scan;
    if (!scanning) return 0;
    check(dftt_get_scan(ctx, &scan, sizeof scan));
    return scan.verdict == DFTT_FAIL;
}

static void write_pooled(const dftt_summary *summary, double *p_values, size_t streams) {
    size_t len;
    check(dftt_get_pooled_pvalues(ctx, p_values, streams));
    check(dftt_get_report_text(ctx, text, sizeof text, &len));
    fprintf(stats[TEST_FFT],
            "FFT TEST: the Okada-Umeno test, by dftt %s, on all %d streams together\n\n%s\n"
            "A line of results.txt stands for a group of frequencies and not for a stream.\n",
            dftt_version(), tp.numOfBitStreams, text);
    if (summary->peak_pass == DFTT_FAIL && !scan_fails()) {
        fputs("dftt: the peak check fails, which the final report may not show; see FFT/stats.txt.\n", stderr);
    }
}

/* The layout is that of STS, so that the present method gives the same bytes. */
static void write_sequences(int n, double *p_values, size_t streams) {
    uint64_t *low_counts = malloc(streams * sizeof *low_counts);
    double *deviations = malloc(streams * sizeof *deviations);
    if (low_counts == NULL || deviations == NULL) give_up("out of memory");
    check(dftt_get_pvalues(ctx, p_values, streams, &streams));
    check(dftt_get_n1(ctx, low_counts, streams, &streams));
    check(dftt_get_d(ctx, deviations, streams, &streams));
    if (fell_back) {
        const char *notice = "dftt: too few bits for the proposed test; each stream got the iwasaki test instead.\n";
        fputs(notice, stderr);
        fputs(notice, stats[TEST_FFT]);
    }
    for (size_t stream = 0; stream < streams; stream++) {
        double low = (double)low_counts[stream];
        fprintf(stats[TEST_FFT],
                "\t\t\t\tFFT TEST\n" RULE "\t\tCOMPUTATIONAL INFORMATION:\n" RULE "\t\t(a) Percentile = %f\n"
                "\t\t(b) N_l        = %f\n\t\t(c) N_o        = %f\n\t\t(d) d          = %f\n" RULE "%s\t\tp_value = %f\n\n",
                low / (n / 2) * 100, low, 0.95 * n / 2, deviations[stream],
                p_values[stream] < ALPHA ? "FAILURE" : "SUCCESS", p_values[stream]);
    }
    free(low_counts);
    free(deviations);
}

/* The scan judges all streams together, so its fail is that of every one. */
static void add_scan(int pooled, double *p_values, size_t streams) {
    size_t len;
    check(dftt_get_scan_text(ctx, text, sizeof text, &len));
    if (!pooled) fputs(text, stats[TEST_FFT]);
    if (!scan_fails()) return;
    fputs(SCAN_FAILS, stats[TEST_FFT]);
    fprintf(stderr, SCAN_FAILS "%s", text);
    for (size_t stream = 0; stream < streams; stream++) p_values[stream] = 0;
}

static void finish(int n) {
    size_t streams = (size_t)tp.numOfBitStreams;
    dftt_summary summary;
    double *p_values = malloc(streams * sizeof *p_values);
    if (p_values == NULL) give_up("out of memory");
    check(dftt_finalize(ctx));
    check(dftt_get_summary(ctx, &summary, sizeof summary));
    if (summary.method == DFTT_METHOD_PROPOSED) {
        write_pooled(&summary, p_values, streams);
    } else {
        write_sequences(n, p_values, streams);
    }
    if (scanning) add_scan(summary.method == DFTT_METHOD_PROPOSED, p_values, streams);
    for (size_t stream = 0; stream < streams; stream++) fprintf(results[TEST_FFT], "%f\n", p_values[stream]);
    free(p_values);
    dftt_free(ctx);
    ctx = NULL;
    finished = 1;
    signal(SIGABRT, SIG_DFL);
}

void DiscreteFourierTransform(int n) {
    if (streams_seen++ == 0) start(n);
    check(dftt_feed_bits(ctx, epsilon, (size_t)n));
    if (streams_seen == tp.numOfBitStreams) finish(n);
}
