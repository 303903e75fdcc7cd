/* Calls a DFT module as STS 3 does: host BITS STREAMS THREADS [FORMAT FILE [JOB]]. The format is a for the digits 0 and
 * 1, or r for raw bytes. Without a file it reads digits from standard input. */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>

#include "../../check.h"
#include "../utils/externs.h"

#define MOST_THREADS 8

struct dyn_array *create_dyn_array(size_t size, long chunk, long room, int zeroed) {
    struct dyn_array *array = calloc(1, sizeof *array);
    (void)chunk, (void)zeroed;
    array->values = calloc((size_t)room, size);
    return array;
}

void append_value(struct dyn_array *array, void *value) { array->values[array->count++] = *(double *)value; }
void free_dyn_array(struct dyn_array *array) { free(array->values); }
char *precheckSubdir(struct state *state, char *name) { return (void)state, strdup(name); }
FILE *openTruncate(char *path) { return fopen(path, "w"); }

char *filePathName(char *folder, char *name) {
    char *path = malloc(strlen(folder) + strlen(name) + 2);
    return sprintf(path, "%s/%s", folder, name), path;
}

/* For the shapes 1/2, 3/2, ... of an even number of bins. */
double cephes_igamc(double shape, double x) {
    return shape < 1 ? erfc(sqrt(x)) : cephes_igamc(shape - 1, x) + pow(x, shape - 1) * exp(-x) / tgamma(shape);
}

void warn(const char *name, const char *format, ...) { fprintf(stderr, "%s: %s\n", name, format); }

void err(int code, const char *name, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s: ", name);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    exit(code);
}

/* Like the suite, it seeks as if each byte of a text were a bit, repeats the last bit once it meets something that is
 * no number, and leaves the bits of an earlier stream in place where a text ends. */
static void read_digits(const struct state *state, long stream, unsigned char *bits) {
    const long first = (state->jobnum * state->tp.numOfBitStreams + stream) * state->tp.n;
    int digit = 0;
    CHECK(state->stdinData || fseek(state->streamFile, first, SEEK_SET) == 0);
    for (long at = 0; at < state->tp.n && fscanf(state->streamFile, "%1d", &digit) != EOF; at++) {
        bits[at] = (unsigned char)digit;
    }
}

static void read_bytes(const struct state *state, long stream, unsigned char *bits) {
    const long job_start = (state->jobnum * state->tp.numOfBitStreams * state->tp.n + 7) / 8;
    int byte = 0;
    CHECK(state->stdinData || fseek(state->streamFile, job_start + stream * state->tp.n / 8, SEEK_SET) == 0);
    for (long at = 0; at < state->tp.n; at++) {
        if (at % 8 == 0) CHECK((byte = fgetc(state->streamFile)) != EOF);
        bits[at] = (unsigned char)(byte >> (7 - at % 8) & 1);
    }
}

static void *run_streams(void *argument) {
    static pthread_mutex_t reading = PTHREAD_MUTEX_INITIALIZER;
    static long next_stream;
    struct thread_state *thread = argument;
    struct state *state = thread->global_state;
    for (;;) {
        pthread_mutex_lock(&reading);
        thread->iteration_being_done = next_stream++;
        bool more = thread->iteration_being_done < state->tp.numOfBitStreams;
        if (more) {
            unsigned char *bits = state->epsilon[thread->thread_id];
            (state->dataFormat == FORMAT_ASCII_01 ? read_digits : read_bytes)(state, thread->iteration_being_done, bits);
        }
        pthread_mutex_unlock(&reading);
        if (!more) return NULL;
        /* As if the suite's other tests took their time, so that streams arrive out of order. */
        nanosleep(&(struct timespec){.tv_nsec = thread->iteration_being_done % 3 == 0 ? 1000000 : 0}, NULL);
        DiscreteFourierTransform_iterate(thread);
    }
}

int main(int argc, char **argv) {
    CHECK(argc >= 4 && argc != 5 && atol(argv[3]) <= MOST_THREADS);
    unsigned char *streams[MOST_THREADS];
    struct thread_state threads[MOST_THREADS];
    pthread_t handles[MOST_THREADS];
    struct state state = {
        .tp = {.n = atol(argv[1]), .numOfBitStreams = atol(argv[2]), .uniformity_bins = 10, .alpha = 0.01, .uniformity_level = 1e-4},
        .numberOfThreads = atol(argv[3]), .epsilon = streams, .finalRept = stdout, .resultstxtFlag = true,
        .testVector[TEST_DFT] = true, .testNames[TEST_DFT] = "experiments/AlgorithmTesting/FFT",
        .dataFormat = argc > 4 && *argv[4] == 'r' ? FORMAT_RAW_BINARY : FORMAT_ASCII_01,
        .stdinData = argc == 4, .streamFile = argc == 4 ? stdin : fopen(argv[5], "r"),
        .jobnumFlag = argc > 6, .jobnum = argc > 6 ? atol(argv[6]) : 0,
    };
    CHECK(state.streamFile != NULL);
    DiscreteFourierTransform_init(&state);
    for (long i = 0; i < state.numberOfThreads; i++) {
        streams[i] = calloc((size_t)state.tp.n, 1);
        threads[i] = (struct thread_state){.global_state = &state, .thread_id = i};
        CHECK(pthread_create(&handles[i], NULL, run_streams, &threads[i]) == 0);
    }
    for (long i = 0; i < state.numberOfThreads; i++) pthread_join(handles[i], NULL), free(streams[i]);
    DiscreteFourierTransform_print(&state);
    DiscreteFourierTransform_metrics(&state);
    CHECK(state.success[TEST_DFT] + state.failure[TEST_DFT] == state.tp.numOfBitStreams);
    puts(state.metric_results.dft == PASSED_BOTH ? "pass" : "fail");
    DiscreteFourierTransform_destroy(&state);
    return 0;
}
