/* dftt as the DFT module of STS 3: put this in place of src/tests/discreteFourierTransform.c and link
 * libdftt. DFTT_METHOD in the environment picks the method, and DFTT_SCAN=1 adds the scan. See
 * docs/nist-sts.md. MIT OR Apache-2.0.
 *
 * The suite runs streams on several threads. Each waits here for its turn to feed the one context, so the
 * result does not depend on their number. Streams are handed out in order, so the wait always ends.
 */
#include <dftt.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../utils/externs.h"

#include "../utils/cephes.h"
#include "../utils/debug.h"
#include "../utils/utilities.h"

#define EXIT_CODE 40
#define RULE "\t\t-------------------------------------------\n"
#define FALLBACK_NOTICE "dftt: too few bits for the proposed test; each stream got the iwasaki test instead.\n"
#define SCAN_FAILS "dftt: the scan fails, so every P-value in results.txt is 0 and the DFT row fails.\n"

static dftt_ctx *ctx;
static bool pooled, fell_back, scanning, scan_failed;
static char text[16384];
static long next_stream;
static pthread_mutex_t turn_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turn_passed = PTHREAD_COND_INITIALIZER;

static void check(dftt_status status) {
    if (status != DFTT_OK) err(EXIT_CODE, "dftt", "%s", ctx != NULL ? dftt_last_error(ctx) : dftt_status_text(status));
}

static void *allocate(long count, size_t size) {
    void *memory = calloc((size_t)count, size);
    if (memory == NULL) err(EXIT_CODE, "dftt", "out of memory");
    return memory;
}

static int wants_scan(void) {
    const char *value = getenv("DFTT_SCAN");
    if (value == NULL || *value == '\0' || strcmp(value, "0") == 0) return 0;
    if (strcmp(value, "1") != 0) err(EXIT_CODE, "dftt", "DFTT_SCAN must be 0 or 1");
    return 1;
}

static void start(const struct state *state) {
    const char *name = getenv("DFTT_METHOD");
    int32_t method = DFTT_METHOD_PROPOSED;
    dftt_config config;
    char message[DFTT_MESSAGE_SIZE];
    if (name != NULL && *name != '\0' && dftt_method_from_name(name, &method) != DFTT_OK) {
        err(EXIT_CODE, "dftt", "unknown DFTT_METHOD \"%s\": use proposed, original, present, pareschi or iwasaki", name);
    }
    if (method == DFTT_METHOD_PROPOSED) {
        dftt_status status = dftt_pooled_config((size_t)state->tp.numOfBitStreams, (uint64_t)state->tp.n, &config, sizeof config);
        fell_back = status == DFTT_ERR_TOO_FEW_BITS;
        pooled = !fell_back;
        if (pooled) check(status);
    }
    if (!pooled) {
        check(dftt_config_init(&config, sizeof config));
        config.method = fell_back ? DFTT_METHOD_IWASAKI : method;
        config.n = (uint64_t)state->tp.n;
    }
    if (fell_back) fputs(FALLBACK_NOTICE, stderr);
    config.scan = scanning = wants_scan();
    config.alpha = state->tp.alpha;
    config.threads = (uint32_t)(state->numberOfThreads < 1024 ? state->numberOfThreads : 1024);
    if (dftt_config_check(&config, message, sizeof message) != DFTT_OK) err(EXIT_CODE, "dftt", "%s", message);
    check(dftt_init(&config, &ctx));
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
    if (state->runMode != MODE_ASSESS_ONLY) start(state);
}

static const char *scan_text(void) {
    size_t len;
    check(dftt_get_scan_text(ctx, text, sizeof text, &len));
    return text;
}

static void finish(struct state *state) {
    size_t streams = (size_t)state->tp.numOfBitStreams;
    double *p_values = allocate(state->tp.numOfBitStreams, sizeof *p_values);
    dftt_summary summary;
    check(dftt_finalize(ctx));
    check(dftt_get_summary(ctx, &summary, sizeof summary));
    check(pooled ? dftt_get_pooled_pvalues(ctx, p_values, streams) : dftt_get_pvalues(ctx, p_values, streams, &streams));
    if (scanning) {
        dftt_scan scan;
        check(dftt_get_scan(ctx, &scan, sizeof scan));
        scan_failed = scan.verdict == DFTT_FAIL;
        if (scan_failed) fprintf(stderr, SCAN_FAILS "%s", scan_text());
    }
    for (size_t stream = 0; stream < streams; stream++) {
        /* The scan judges all streams together, so its fail is that of every one. */
        if (scan_failed) p_values[stream] = 0;
        append_value(state->p_val[TEST_DFT], &p_values[stream]);
        (p_values[stream] < state->tp.alpha ? state->failure : state->success)[TEST_DFT]++;
    }
    state->count[TEST_DFT] = state->valid[TEST_DFT] = state->valid_p_val[TEST_DFT] = state->tp.numOfBitStreams;
    if (summary.peak_pass == DFTT_FAIL) {
        fputs("dftt: the peak check fails, which the final report may not show; -s writes it to DFT/stats.txt.\n", stderr);
    }
    free(p_values);
}

void DiscreteFourierTransform_iterate(struct thread_state *thread) {
    struct state *state = thread->global_state;
    if (!state->testVector[TEST_DFT]) return;
    pthread_mutex_lock(&turn_lock);
    while (next_stream != thread->iteration_being_done) pthread_cond_wait(&turn_passed, &turn_lock);
    check(dftt_feed_bits(ctx, state->epsilon[thread->thread_id], (size_t)state->tp.n));
    if (++next_stream == state->tp.numOfBitStreams) finish(state);
    pthread_cond_broadcast(&turn_passed);
    pthread_mutex_unlock(&turn_lock);
}

static void write_pooled(FILE *file, const struct state *state) {
    size_t len;
    check(dftt_get_report_text(ctx, text, sizeof text, &len));
    fprintf(file,
            "FFT test: the Okada-Umeno test, by dftt %s, on all %ld streams together\n\n%s\n"
            "A line of results.txt stands for a group of frequencies and not for a stream.\n",
            dftt_version(), state->tp.numOfBitStreams, text);
}

/* The layout is that of the suite, so that the present method gives the same bytes. */
static void write_sequences(FILE *file, const struct state *state) {
    size_t streams = (size_t)state->tp.numOfBitStreams;
    uint64_t *low_counts = allocate(state->tp.numOfBitStreams, sizeof *low_counts);
    double *deviations = allocate(state->tp.numOfBitStreams, sizeof *deviations);
    double *p_values = allocate(state->tp.numOfBitStreams, sizeof *p_values);
    check(dftt_get_pvalues(ctx, p_values, streams, &streams));
    check(dftt_get_n1(ctx, low_counts, streams, &streams));
    check(dftt_get_d(ctx, deviations, streams, &streams));
    if (fell_back) fputs(FALLBACK_NOTICE, file);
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
    if (scanning) fputs(scan_text(), file);
}

static void write_stats(FILE *file, const struct state *state) {
    (pooled ? write_pooled : write_sequences)(file, state);
    if (scan_failed) fputs(SCAN_FAILS, file);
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
    dftt_free(ctx);
    state->p_val[TEST_DFT] = NULL;
    state->subDir[TEST_DFT] = NULL;
    ctx = NULL;
}
