/* dftt as the DFT module of STS 3: put this in place of src/tests/discreteFourierTransform.c and link
 * libdftt. DFTT_METHOD in the environment picks the method, and DFTT_SCAN=0 leaves out the scan. See
 * nist-sts.md in dftt's docs. MIT OR Apache-2.0.
 *
 * The suite runs streams on several threads. Each waits here for its turn to feed the contexts, so the
 * result does not depend on their number. Streams are handed out in order, so the wait always ends.
 *
 * The suite finds a stream by seeking, and so its streams can overlap. What joins them gets each bit only once.
 */
#ifndef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700
#endif
#include <ctype.h>
#include <dftt.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../utils/externs.h"

#include "../utils/cephes.h"
#include "../utils/debug.h"
#include "../utils/utilities.h"

#define EXIT_CODE 40
#define RULE "\t\t-------------------------------------------\n"
#define CLEAR_FAIL "dftt: a check of all streams together fails, so every P-value is that check's and the DFT row fails.\n"
#define NARROW_FAIL "dftt: the proportion check fails, but so narrowly that the DFT row may not show it.\n"
#define OVERLAP_NOTICE                                                                                            \
    "dftt: the suite's streams overlap, so its tests see some bits twice: %s. The pooled test and the scan take " \
    "each of the %ld bits once.\n"
#define SHORT_NOTICE                                                                                            \
    "dftt: the file ends before the last stream does, and the suite fills up with bits of earlier streams. The " \
    "pooled test and the scan take only the %ld bits that are there.\n"
#define STRAY_NOTICE                                                                                              \
    "byte %ld of the file is not 0, 1 or white space, and the suite misreads its stream from there on; convert " \
    "the file with dftt extract, and use -F r"
/* The scan runs beside a method. For one of its own it takes a cheap one, with blocks that any scan has. */
#define SCAN_BLOCK_BITS 1000

/* How the suite's streams lie in its input. */
struct layout {
    /* For each stream, how many bits at its start belong to no other stream. */
    long *own_bits;
    long total_bits;
    bool overlaps, is_short;
    /* The first byte that the suite cannot read as a bit, or -1. */
    long stray_byte;
};

/* `joined` takes each bit once, for the pooled test and the scan. `by_stream` takes whole streams. Either can be NULL. */
static dftt_ctx *joined, *by_stream;
static struct layout layout;
static bool scanning;
/* What to say of a fail of all streams together, or NULL. */
static const char *fail_notice;
static char text[16384];
static long next_stream;
static pthread_mutex_t turn_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turn_passed = PTHREAD_COND_INITIALIZER;

static void check(const dftt_ctx *ctx, dftt_status status) {
    if (status != DFTT_OK) err(EXIT_CODE, "dftt", "%s", ctx != NULL ? dftt_last_error(ctx) : dftt_status_text(status));
}

static void *allocate(long count, size_t size) {
    void *memory = calloc((size_t)count, size);
    if (memory == NULL) err(EXIT_CODE, "dftt", "out of memory");
    return memory;
}

static bool wants_scan(int32_t method) {
    const char *value = getenv("DFTT_SCAN");
    if (value == NULL || *value == '\0') return method == DFTT_METHOD_PROPOSED;
    if (strcmp(value, "0") != 0 && strcmp(value, "1") != 0) err(EXIT_CODE, "dftt", "DFTT_SCAN must be 0 or 1");
    return *value == '1';
}

/* A stream of a text starts at byte stream * n and takes n digits, however much white space lies between them. So its
 * own bits are those before the next stream's first byte. With `next_job`, that goes for the last one too. */
static void lay_out_text(const struct state *state, bool next_job) {
    const long n = state->tp.n, last = state->tp.numOfBitStreams - 1, first_byte = state->jobnum * n * (last + 1);
    long at = 0, last_stream_bits = 0, digits = 0;
    static unsigned char bytes[1 << 16];
    while (last_stream_bits < n) {
        /* pread leaves the suite's place in the file as it is. */
        ssize_t count = pread(fileno(state->streamFile), bytes, sizeof bytes, first_byte + at);
        if (count < 0) err(EXIT_CODE, "dftt", "cannot read the input file");
        if (count == 0) break;
        for (ssize_t i = 0; i < count && last_stream_bits < n; i++, at++) {
            const long stream = at / n;
            if (isspace(bytes[i])) continue;
            if (bytes[i] != '0' && bytes[i] != '1' && layout.stray_byte < 0) layout.stray_byte = first_byte + at;
            if (stream >= last) last_stream_bits++;
            if (stream > last && next_job) {
                layout.overlaps = true;
                continue;
            }
            const long owner = stream < last ? stream : last;
            /* The streams before it lack some digits, and take them from here. */
            if (digits - layout.own_bits[owner] < owner * n) layout.overlaps = true;
            layout.own_bits[owner]++;
            digits++;
        }
    }
    layout.is_short = last_stream_bits < n;
}

/* A stream of bytes starts at the byte that holds its first bit. The suite's prompts allow an n that is no multiple of 8. */
static void lay_out_bytes(const struct state *state) {
    const long n = state->tp.n, last = state->tp.numOfBitStreams - 1;
    for (long stream = 0; stream <= last; stream++) {
        const long to_next = 8 * ((stream + 1) * n / 8 - stream * n / 8);
        layout.own_bits[stream] = stream < last && to_next < n ? to_next : n;
        if (layout.own_bits[stream] < n) layout.overlaps = true;
    }
}

static void lay_out(const struct state *state) {
    const long streams = state->tp.numOfBitStreams;
    const bool is_text = state->dataFormat == FORMAT_ASCII_01;
    struct stat file;
    layout = (struct layout){.own_bits = allocate(streams, sizeof *layout.own_bits), .stray_byte = -1};
    if (state->stdinData || fstat(fileno(state->streamFile), &file) != 0 || S_ISCHR(file.st_mode) || S_ISFIFO(file.st_mode)) {
        for (long stream = 0; stream < streams; stream++) layout.own_bits[stream] = state->tp.n;
    } else if (is_text) {
        lay_out_text(state, state->jobnumFlag || state->runMode == MODE_ITERATE_ONLY);
    } else {
        lay_out_bytes(state);
    }
    for (long stream = 0; stream < streams; stream++) layout.total_bits += layout.own_bits[stream];
    if (layout.stray_byte >= 0) return;
    if (layout.overlaps) {
        const char *cause = is_text ? "it seeks as if the file had no white space (a binary file avoids that)"
                                    : "it seeks by whole bytes, and n is no multiple of 8";
        fprintf(stderr, OVERLAP_NOTICE, cause, layout.total_bits);
    }
    if (layout.is_short) fprintf(stderr, SHORT_NOTICE, layout.total_bits);
}

static const char *wanted_method_name(void) {
    const char *name = getenv("DFTT_METHOD");
    return name != NULL && *name != '\0' ? name : "proposed";
}

static int32_t wanted_method(void) {
    const char *name = wanted_method_name();
    int32_t method = DFTT_METHOD_PROPOSED;
    if (dftt_method_from_name(name, &method) != DFTT_OK) {
        err(EXIT_CODE, "dftt", "unknown DFTT_METHOD \"%s\": use proposed, original, present, pareschi or iwasaki", name);
    }
    return method;
}

static dftt_config sequence_config(int32_t method, long n) {
    dftt_config config;
    check(NULL, dftt_config_init(&config, sizeof config));
    config.method = method;
    config.n = (uint64_t)n;
    return config;
}

static dftt_ctx *new_context(dftt_config config, bool scan, const struct state *state) {
    char message[DFTT_MESSAGE_SIZE];
    dftt_ctx *ctx;
    config.scan = scan;
    config.alpha = state->tp.alpha;
    config.threads = (uint32_t)(state->numberOfThreads < 1024 ? state->numberOfThreads : 1024);
    if (dftt_config_check(&config, message, sizeof message) != DFTT_OK) err(EXIT_CODE, "dftt", "%s", message);
    check(NULL, dftt_init(&config, &ctx));
    return ctx;
}

static void start(const struct state *state) {
    const long streams = state->tp.numOfBitStreams;
    const int32_t method = wanted_method();
    scanning = wants_scan(method);
    lay_out(state);
    if (layout.stray_byte >= 0) {
        if (method == DFTT_METHOD_PROPOSED || scanning) err(EXIT_CODE, "dftt", STRAY_NOTICE, layout.stray_byte);
        fprintf(stderr, "dftt: " STRAY_NOTICE ".\n", layout.stray_byte);
    }
    if (method == DFTT_METHOD_PROPOSED) {
        dftt_config config;
        dftt_status status = dftt_pooled_config((size_t)streams, (uint64_t)(layout.total_bits / streams), &config, sizeof config);
        if (status == DFTT_ERR_TOO_FEW_BITS) err(EXIT_CODE, "dftt", "the file has too few bits for a verdict");
        check(NULL, status);
        joined = new_context(config, scanning, state);
        return;
    }
    by_stream = new_context(sequence_config(method, state->tp.n), false, state);
    if (scanning) {
        /* Each block costs some memory, so a long run gets long ones. */
        const long block_bits = layout.total_bits < 1 << 20 ? SCAN_BLOCK_BITS : 1 << 20;
        joined = new_context(sequence_config(DFTT_METHOD_PRESENT, block_bits), true, state);
    }
}

void DiscreteFourierTransform_init(struct state *state) {
    if (!state->testVector[TEST_DFT]) return;
    if (state->tp.n < MIN_LENGTH_FFT) {
        warn("dftt", "the DFT test is off: this suite wants streams of at least %d bits", MIN_LENGTH_FFT);
        state->testVector[TEST_DFT] = false;
        return;
    }
    if (state->resultstxtFlag) state->subDir[TEST_DFT] = precheckSubdir(state, state->testNames[TEST_DFT]);
    state->p_val[TEST_DFT] = create_dyn_array(sizeof(double), DEFAULT_CHUNK, state->tp.numOfBitStreams, false);
    if (state->runMode == MODE_ASSESS_ONLY) return;
    start(state);
    fprintf(stderr, "dftt: version %s runs the DFT test, with the %s method%s.\n", dftt_version(), wanted_method_name(),
            scanning ? " and the scan" : "");
}

static const char *text_of(const dftt_ctx *ctx, dftt_status (*get)(const dftt_ctx *, char *, size_t, size_t *)) {
    size_t len;
    check(ctx, get(ctx, text, sizeof text, &len));
    return text;
}

static void write_warnings(FILE *file, const dftt_ctx *ctx) {
    for (const char *line = text_of(ctx, dftt_get_warnings_text); *line != '\0'; line = strchr(line, '\n') + 1) {
        fprintf(file, "dftt: warning: %.*s\n", (int)strcspn(line, "\n"), line);
    }
}

static void judge_pooled(double *p_values, size_t streams) {
    int32_t verdict;
    double *pooled = allocate((long)streams, sizeof *pooled);
    check(joined, dftt_finalize(joined));
    check(joined, dftt_get_verdict(joined, &verdict));
    check(joined, dftt_get_suite_pvalues(joined, p_values, streams));
    check(joined, dftt_get_pooled_pvalues(joined, pooled, streams));
    if (verdict == DFTT_FAIL) {
        /* Stuck bits make the pooled values 0 already, so that a clear fail changes nothing. */
        const bool is_clear = memcmp(pooled, p_values, streams * sizeof *pooled) != 0 || pooled[0] == 0;
        fail_notice = is_clear ? CLEAR_FAIL : NARROW_FAIL;
        fprintf(stderr, "%s%s", fail_notice, text_of(joined, dftt_get_report_text));
    } else {
        write_warnings(stderr, joined);
    }
    free(pooled);
}

static void judge_by_stream(double *p_values, size_t streams) {
    dftt_scan scan;
    check(by_stream, dftt_finalize(by_stream));
    check(by_stream, dftt_get_suite_pvalues(by_stream, p_values, streams));
    write_warnings(stderr, by_stream);
    if (!scanning) return;
    /* The scan is in the other context, so its part of the rule for suite P-values is applied here. */
    check(joined, dftt_finalize(joined));
    check(joined, dftt_get_scan(joined, &scan, sizeof scan));
    if (scan.verdict == DFTT_PASS) return;
    for (size_t stream = 0; stream < streams; stream++) p_values[stream] = scan.p_value;
    fail_notice = CLEAR_FAIL;
    fprintf(stderr, "%s%s", fail_notice, text_of(joined, dftt_get_scan_text));
}

static void finish(struct state *state) {
    const size_t streams = (size_t)state->tp.numOfBitStreams;
    double *p_values = allocate(state->tp.numOfBitStreams, sizeof *p_values);
    (by_stream != NULL ? judge_by_stream : judge_pooled)(p_values, streams);
    for (size_t stream = 0; stream < streams; stream++) {
        append_value(state->p_val[TEST_DFT], &p_values[stream]);
        (p_values[stream] < state->tp.alpha ? state->failure : state->success)[TEST_DFT]++;
    }
    state->count[TEST_DFT] = state->valid[TEST_DFT] = state->valid_p_val[TEST_DFT] = state->tp.numOfBitStreams;
    free(p_values);
}

void DiscreteFourierTransform_iterate(struct thread_state *thread) {
    struct state *state = thread->global_state;
    if (!state->testVector[TEST_DFT]) return;
    const unsigned char *bits = state->epsilon[thread->thread_id];
    pthread_mutex_lock(&turn_lock);
    while (next_stream != thread->iteration_being_done) pthread_cond_wait(&turn_passed, &turn_lock);
    if (joined != NULL) check(joined, dftt_feed_bits(joined, bits, (size_t)layout.own_bits[next_stream]));
    if (by_stream != NULL) check(by_stream, dftt_feed_bits(by_stream, bits, (size_t)state->tp.n));
    if (++next_stream == state->tp.numOfBitStreams) finish(state);
    pthread_cond_broadcast(&turn_passed);
    pthread_mutex_unlock(&turn_lock);
}

static void write_pooled(FILE *file, const struct state *state) {
    fprintf(file,
            "FFT test: the Okada-Umeno test, by dftt %s, on all %ld streams together\n\n%s\n"
            "A line of results.txt stands for a group of frequencies and not for a stream.\n",
            dftt_version(), state->tp.numOfBitStreams, text_of(joined, dftt_get_report_text));
}

/* The layout is that of the suite, so that the present method gives the same bytes. */
static void write_sequences(FILE *file, const struct state *state) {
    size_t streams = (size_t)state->tp.numOfBitStreams;
    uint64_t *low_counts = allocate(state->tp.numOfBitStreams, sizeof *low_counts);
    double *deviations = allocate(state->tp.numOfBitStreams, sizeof *deviations);
    double *p_values = allocate(state->tp.numOfBitStreams, sizeof *p_values);
    check(by_stream, dftt_get_pvalues(by_stream, p_values, streams, &streams));
    check(by_stream, dftt_get_n1(by_stream, low_counts, streams, &streams));
    check(by_stream, dftt_get_d(by_stream, deviations, streams, &streams));
    for (size_t stream = 0; stream < streams; stream++) {
        double p_value = p_values[stream];
        fprintf(file,
                "\t\t\t\tFFT %s\n" RULE "\t\t(a) Percentile = %f\n\t\t(b) N_1        = %ld\n\t\t(c) N_0        = %f\n"
                "\t\t(d) d          = %f\n" RULE "%s\t\tp_value = %f\n\n",
                state->legacy_output ? "TEST\n" RULE "\t\tCOMPUTATIONAL INFORMATION:" : "test",
                (double)low_counts[stream] / (double)(state->tp.n / 2) * 100, (long)low_counts[stream],
                0.95 * (double)state->tp.n / 2, deviations[stream], p_value < state->tp.alpha ? "FAILURE" : "SUCCESS", p_value);
    }
    free(low_counts);
    free(deviations);
    free(p_values);
    if (scanning) fputs(text_of(joined, dftt_get_scan_text), file);
}

static void write_stats(FILE *file, const struct state *state) {
    (by_stream != NULL ? write_sequences : write_pooled)(file, state);
    if (fail_notice != NULL) fputs(fail_notice, file);
}

static void write_p_values(FILE *file, const struct state *state) {
    const struct dyn_array *p_values = state->p_val[TEST_DFT];
    for (long stream = 0; stream < p_values->count; stream++) fprintf(file, "%f\n", get_value(p_values, double, stream));
}

static void write_file(struct state *state, char *name, void (*write_content)(FILE *, const struct state *)) {
    char *path = filePathName(state->subDir[TEST_DFT], name);
    FILE *file = openTruncate(path);
    write_content(file, state);
    if (ferror(file) || fclose(file) != 0) err(EXIT_CODE, "dftt", "cannot write %s", path);
    free(path);
}

void DiscreteFourierTransform_print(struct state *state) {
    if (!state->testVector[TEST_DFT] || !state->resultstxtFlag) return;
    write_file(state, "stats.txt", write_stats);
    write_file(state, "results.txt", write_p_values);
}

/* By the suite's rules and not dftt's, since its bins are an option and its P-values can come from other runs. */
void DiscreteFourierTransform_metrics(struct state *state) {
    if (!state->testVector[TEST_DFT]) return;
    const long bins = state->tp.uniformity_bins, total = state->p_val[TEST_DFT]->count;
    long *histogram = allocate(bins, sizeof *histogram), passed = 0;
    for (long stream = 0; stream < total; stream++) {
        double p_value = get_value(state->p_val[TEST_DFT], double, stream);
        passed += p_value >= state->tp.alpha;
        histogram[p_value >= 1 ? bins - 1 : p_value > 0 ? (long)(p_value * (double)bins) : 0]++;
    }
    const double expected = (double)total / (double)bins, alpha = state->tp.alpha;
    const double off = (double)passed - (1 - alpha) * (double)total;
    double chi2 = 0;
    for (long bin = 0; bin < bins && total > 0; bin++) {
        chi2 += ((double)histogram[bin] - expected) * ((double)histogram[bin] - expected) / expected;
    }
    const double uniformity = total > 0 ? cephes_igamc((double)(bins - 1) / 2, chi2 / 2) : 0;
    const bool even = uniformity >= state->tp.uniformity_level;
    const bool in_proportion = total > 0 && off * off <= 9 * alpha * (1 - alpha) * (double)total;

    if (state->legacy_output) {
        for (long bin = 0; bin < bins; bin++) fprintf(state->finalRept, "%3ld ", histogram[bin]);
        fprintf(state->finalRept, " %8.6f %c %4ld/%-4ld%s\t %s\n", uniformity, even ? ' ' : '*', passed, total,
                in_proportion ? "" : " *", state->testNames[TEST_DFT]);
    } else {
        state->metric_results.dft = even ? (in_proportion ? PASSED_BOTH : FAILED_PROPORTION)
                                         : (in_proportion ? FAILED_UNIFORMITY : FAILED_BOTH);
        state->successful_tests += even && in_proportion;
    }
    if (state->maxGeneralSampleSize < total) state->maxGeneralSampleSize = total;
    free(histogram);
}

void DiscreteFourierTransform_destroy(struct state *state) {
    if (state->p_val[TEST_DFT] != NULL) free_dyn_array(state->p_val[TEST_DFT]);
    free(state->p_val[TEST_DFT]);
    free(state->subDir[TEST_DFT]);
    free(layout.own_bits);
    dftt_free(joined);
    dftt_free(by_stream);
    state->p_val[TEST_DFT] = NULL;
    state->subDir[TEST_DFT] = NULL;
    layout.own_bits = NULL;
    joined = by_stream = NULL;
}
