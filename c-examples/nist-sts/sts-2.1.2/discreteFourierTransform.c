/* dftt as the DFT module of NIST STS 2.1.2, and of the faster STS that is forked from it: put this in place of
 * src/discreteFourierTransform.c and link libdftt. DFTT_METHOD in the environment picks the method, and
 * DFTT_SCAN=0 leaves out the scan. See nist-sts.md in dftt's docs. MIT OR Apache-2.0.
 *
 * STS gives no notice when its input runs out. So the first call gives every stream a P-value of zero, which no
 * table can take for a pass, and only the last call puts the real values in their place.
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

/* The faster STS has one of these four in its config.h. The last two build its benchmark and its self-check, which
 * have no streams and no files: there each call is a whole run. */
#if defined(FILE_OUTPUT) || defined(KS)
#define FASTER_STS
#define WRITES_FILES (cmdFlags.output != 0)
#define STREAMS ((size_t)tp.numOfBitStreams)
#elif defined(SPEED) || defined(VERIFY_RESULTS)
#define FASTER_STS
#define WRITES_FILES 0
#define STREAMS ((size_t)1)
#else
#define WRITES_FILES 1
#define STREAMS ((size_t)tp.numOfBitStreams)
#endif

#define RULE "\t\t-------------------------------------------\n"
#define SHORT_INPUT                                                                                    \
    "dftt: STS stopped before its last stream: the input is too short for that many streams of that " \
    "length. The FFT test has no result, and its P-values are zeros.\n"
#define FALLBACK_NOTICE "dftt: too few bits to pool the streams; each was tested alone, by dftt_test_sequence.\n"
#define CLEAR_FAIL "dftt: a check of all streams together fails, so every P-value is that check's and the FFT row fails.\n"
#define NARROW_FAIL "dftt: the proportion check fails, but so narrowly that the FFT row may not show it.\n"

static dftt_ctx *ctx;
static size_t streams_seen;
/* The streams' P-values, if they are too short to pool. */
static double *lone_p_values;
static int runs_finished, has_given_up, scanning;
static char text[16384];

static void give_up(const char *reason) {
    fprintf(stderr, "dftt: %s\n", reason);
    has_given_up = 1;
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

static int is_test_chosen(void) {
#ifdef KS
    return pvals.dft_pvals != NULL;
#else
    return results[TEST_FFT] != NULL;
#endif
}

/* This also runs in a signal handler, so it keeps clear of stdio. */
static void report_short_input(void) {
    if (runs_finished > 0 || has_given_up || !is_test_chosen() || tp.numOfBitStreams < 1) return;
#ifdef _WIN32
    fputs(SHORT_INPUT, stderr);
#else
    put(STDERR_FILENO, SHORT_INPUT);
    if (streams_seen > 0) return;
    put(STDERR_FILENO, "dftt: not even one stream was read, so every row of the final report is meaningless.\n");
    if (!WRITES_FILES) return;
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

static int wants_scan(int32_t method) {
    const char *value = getenv("DFTT_SCAN");
    if (value == NULL || *value == '\0') return method == DFTT_METHOD_PROPOSED;
    if (strcmp(value, "0") != 0 && strcmp(value, "1") != 0) give_up("DFTT_SCAN must be 0 or 1");
    return *value == '1';
}

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (memory == NULL) give_up("out of memory");
    return memory;
}

/* The KS build of the faster STS takes its P-values from memory, and the others from results.txt. */
static void hand_over(size_t stream, double p_value) {
    if (WRITES_FILES) fprintf(results[TEST_FFT], "%f\n", p_value);
#ifdef KS
    /* That build drops a P-value that is 0 as a float, which would hide the clearest fails. */
    pvals.dft_pvals[stream] = p_value > 1e-30 ? p_value : 1e-30;
#endif
#ifdef VERIFY_RESULTS
    R_.dft.p_value = p_value;
#endif
    (void)stream;
}

static void start(int n) {
    const char *name = getenv("DFTT_METHOD");
    int32_t method = DFTT_METHOD_PROPOSED;
    dftt_config config;
    char message[DFTT_MESSAGE_SIZE];

    watch_for_short_input();
    for (size_t stream = 0; stream < STREAMS; stream++) hand_over(stream, 0);
    if (WRITES_FILES) {
        fputs("No result: STS stopped before its last stream; the input may be too short.\n", stats[TEST_FFT]);
        rewind(results[TEST_FFT]);
        rewind(stats[TEST_FFT]);
    }

    if (name == NULL || *name == '\0') name = "proposed";
    if (dftt_method_from_name(name, &method) != DFTT_OK) {
        fprintf(stderr, "dftt: unknown DFTT_METHOD \"%s\"\n", name);
        give_up("it must be proposed, original, present, pareschi or iwasaki");
    }
    scanning = wants_scan(method);
    if (method == DFTT_METHOD_PROPOSED) {
        dftt_status status = dftt_pooled_config(STREAMS, (uint64_t)n, &config, sizeof config);
        if (status == DFTT_ERR_TOO_FEW_BITS) {
            lone_p_values = allocate(STREAMS, sizeof *lone_p_values);
            if (runs_finished == 0) fprintf(stderr, "dftt: version %s runs the FFT test.\n" FALLBACK_NOTICE, dftt_version());
            return;
        }
        check(status);
    } else {
        check(dftt_config_init(&config, sizeof config));
        config.method = method;
        config.n = (uint64_t)n;
    }
    config.alpha = ALPHA;
    config.scan = scanning;
    if (dftt_config_check(&config, message, sizeof message) != DFTT_OK) give_up(message);
    check(dftt_init(&config, &ctx));
    if (runs_finished > 0) return;
    fprintf(stderr, "dftt: version %s runs the FFT test, with the %s method%s.\n", dftt_version(), name,
            scanning ? " and the scan" : "");
}

static const char *text_of(dftt_status (*get)(const dftt_ctx *, char *, size_t, size_t *)) {
    size_t len;
    check(get(ctx, text, sizeof text, &len));
    return text;
}

static void write_warnings(FILE *file) {
    for (const char *line = text_of(dftt_get_warnings_text); *line != '\0'; line = strchr(line, '\n') + 1) {
        fprintf(file, "dftt: warning: %.*s\n", (int)strcspn(line, "\n"), line);
    }
}

static void write_pooled(FILE *file) {
    fprintf(file,
            "FFT TEST: the Okada-Umeno test, by dftt %s, on all %d streams together\n\n%s\n"
            "A line of results.txt stands for a group of frequencies and not for a stream.\n",
            dftt_version(), tp.numOfBitStreams, text_of(dftt_get_report_text));
}

/* The layout is that of STS, so that the present method gives the same bytes. */
static void write_sequences(FILE *file, int n, const double *p_values) {
    size_t streams = STREAMS;
    uint64_t *low_counts = allocate(STREAMS, sizeof *low_counts);
    double *deviations = allocate(STREAMS, sizeof *deviations);
    check(dftt_get_n1(ctx, low_counts, streams, &streams));
    check(dftt_get_d(ctx, deviations, streams, &streams));
    for (size_t stream = 0; stream < streams; stream++) {
        double low = (double)low_counts[stream];
        fprintf(file,
                "\t\t\t\tFFT TEST\n" RULE "\t\tCOMPUTATIONAL INFORMATION:\n" RULE "\t\t(a) Percentile = %f\n"
                "\t\t(b) N_l        = %f\n\t\t(c) N_o        = %f\n\t\t(d) d          = %f\n" RULE "%s\t\tp_value = %f\n\n",
                low / (n / 2) * 100, low, 0.95 * n / 2, deviations[stream],
                p_values[stream] < ALPHA ? "FAILURE" : "SUCCESS", p_values[stream]);
    }
    if (scanning) fputs(text_of(dftt_get_scan_text), file);
    free(low_counts);
    free(deviations);
}

/* Writes stats.txt and standard error. `suite_p_values` differ from the method's own after a clear fail. */
static void explain(int n, const double *suite_p_values) {
    size_t streams = STREAMS;
    dftt_summary summary;
    double *own = allocate(STREAMS, sizeof *own);
    check(dftt_get_summary(ctx, &summary, sizeof summary));
    const int pooled = summary.method == DFTT_METHOD_PROPOSED;
    check(pooled ? dftt_get_pooled_pvalues(ctx, own, streams) : dftt_get_pvalues(ctx, own, streams, &streams));
    /* Stuck bits make the pooled values 0 already, so that a clear fail changes nothing. */
    const int is_clear = memcmp(own, suite_p_values, streams * sizeof *own) != 0 || (pooled && own[0] == 0);
    const char *notice = is_clear ? CLEAR_FAIL : pooled && summary.verdict == DFTT_FAIL ? NARROW_FAIL : NULL;

    if (WRITES_FILES && pooled) write_pooled(stats[TEST_FFT]);
    if (WRITES_FILES && !pooled) write_sequences(stats[TEST_FFT], n, own);
    if (WRITES_FILES && notice != NULL) fputs(notice, stats[TEST_FFT]);
    if (notice != NULL) {
        fprintf(stderr, "%s%s", notice, text_of(dftt_get_report_text));
    } else {
        write_warnings(stderr);
    }
    free(own);
}

static void finish(int n) {
    double *p_values = lone_p_values;
    if (ctx != NULL) {
        p_values = allocate(STREAMS, sizeof *p_values);
        check(dftt_finalize(ctx));
        check(dftt_get_suite_pvalues(ctx, p_values, STREAMS));
        if (tp.numOfBitStreams > 0) explain(n, p_values);
    } else if (WRITES_FILES) {
        fputs(FALLBACK_NOTICE, stats[TEST_FFT]);
    }
    for (size_t stream = 0; stream < STREAMS; stream++) hand_over(stream, p_values[stream]);
    free(p_values);
    dftt_free(ctx);
    ctx = NULL;
    streams_seen = 0;
    runs_finished++;
    signal(SIGABRT, SIG_DFL);
}

static double test_alone(const unsigned char *bits, int n, int packed) {
    double p_value;
    uint8_t *unpacked = allocate((size_t)n, 1);
    for (int at = 0; at < n; at++) unpacked[at] = (uint8_t)(packed ? bits[at / 8] >> at % 8 & 1 : bits[at]);
    check(dftt_test_sequence(unpacked, (size_t)n, &p_value));
    free(unpacked);
    return p_value;
}

/* A stream has one bit per byte, or is `packed` with the low bit first. */
static void take_stream(const unsigned char *bits, int n, int packed) {
#ifdef VERIFY_RESULTS
    /* The self-check starts with a single bit, which has no spectrum. */
    if (n < 2) return;
#endif
    if (streams_seen++ == 0) start(n);
    if (ctx == NULL) {
        lone_p_values[streams_seen - 1] = test_alone(bits, n, packed);
    } else {
        check(packed ? dftt_feed_packed(ctx, bits, (uint64_t)n, DFTT_LSB_FIRST) : dftt_feed_bits(ctx, bits, (size_t)n));
    }
    if (streams_seen == STREAMS) finish(n);
}

void DiscreteFourierTransform(int n) {
    take_stream(epsilon, n, 0);
#ifdef VERIFY_RESULTS
    R1 = R_;
#endif
}

#ifdef FASTER_STS
/* With --fast, the faster STS calls whichever of these three its stat_fncs.h names. */
void DiscreteFourierTransform2(int n) {
    take_stream(array, n, 1);
#ifdef VERIFY_RESULTS
    R2 = R_;
#endif
}

void DiscreteFourierTransform3(int n) { DiscreteFourierTransform2(n); }

void DiscreteFourierTransform4(int n) { DiscreteFourierTransform2(n); }
#endif
