/* What a host process may do to the library, one scenario per argument. For Linux. */
#define _GNU_SOURCE
#include <dftt.h>
#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

#define BYTES 500000
#define KINDS 7

static uint8_t *bytes;
static double expected[KINDS];

/* Stands in for the C library's, to count threads and to refuse them. */
static int threads_started, threads_allowed = -1;
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*body)(void *), void *argument) {
    int (*real)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    *(void **)&real = dlsym(RTLD_NEXT, "pthread_create");
    int earlier = __atomic_fetch_add(&threads_started, 1, __ATOMIC_RELAXED);
    return threads_allowed >= 0 && earlier >= threads_allowed ? EAGAIN : real(thread, attributes, body, argument);
}

static long process_status(const char *field) {
    char line[256];
    long value = -1;
    FILE *file = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, file) != NULL) {
        if (strncmp(line, field, strlen(field)) == 0) value = atol(line + strlen(field));
    }
    fclose(file);
    return value;
}

/* One of each path through the library: both forms, both methods, fast and prime lengths, and the scan. */
static dftt_config config_of(int kind, uint32_t threads) {
    static const uint64_t lengths[KINDS] = {4000, 4000, 2 * 2003, 100000, 100003, 999983, 100000};
    dftt_config config;
    OK(dftt_config_init(&config, sizeof config));
    config.n = lengths[kind];
    config.form = kind == 1 ? DFTT_FORM_BINNED : DFTT_FORM_AUTO;
    config.method = kind < 3 ? DFTT_METHOD_PROPOSED : DFTT_METHOD_PRESENT;
    config.threads = threads;
    config.scan = kind == 6;
    return config;
}

static dftt_ctx *start(int kind, uint32_t threads) {
    dftt_config config = config_of(kind, threads);
    dftt_ctx *ctx;
    OK(dftt_init(&config, &ctx));
    return ctx;
}

/* The bytes that a kind is fed. The scan gets fewer, since it is slower. */
static size_t length_of(int kind) { return kind == 6 ? BYTES / 5 : BYTES; }

/* Feeds from `offset` on, frees the context, and returns the sum of its P-values. */
static double finish(int kind, dftt_ctx *ctx, size_t offset) {
    double p_values[2002], sum = 0;
    size_t count;
    if (offset < length_of(kind)) OK(dftt_feed_bytes(ctx, bytes + offset, length_of(kind) - offset));
    OK(dftt_finalize(ctx));
    OK(dftt_get_pvalues(ctx, p_values, 2002, &count));
    dftt_scan scan;
    if (dftt_get_scan(ctx, &scan, sizeof scan) == DFTT_OK) sum = scan.tone_log10_p + scan.lag_log10_p;
    dftt_free(ctx);
    while (count > 0) sum += p_values[--count];
    return sum;
}

static void *run_all_kinds(void *threads) {
    for (int kind = 0; kind < KINDS; kind++) CHECK(finish(kind, start(kind, (uint32_t)(size_t)threads), 0) == expected[kind]);
    return NULL;
}

static void wait_for_success(void) {
    int status;
    CHECK(wait(&status) > 0 && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

static void many_threads_with_small_stacks(void) {
    pthread_t threads[12];
    pthread_attr_t small;
    CHECK(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 256 << 10) == 0);
    for (size_t i = 0; i < 12; i++) CHECK(pthread_create(&threads[i], &small, run_all_kinds, (void *)(i % 3)) == 0);
    for (size_t i = 0; i < 12; i++) CHECK(pthread_join(threads[i], NULL) == 0);
}

static void use_after_fork(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        dftt_ctx *ctx = start(kind, 3);
        OK(dftt_feed_bytes(ctx, bytes, length_of(kind) / 2));
        OK(dftt_peek(ctx));
        pid_t child = fork();
        CHECK(finish(kind, ctx, length_of(kind) / 2) == expected[kind]);
        if (child == 0) _exit(0);
        wait_for_success();
    }
}

static void threads_refused(void) {
    CHECK(threads_started == 0);
    run_all_kinds((void *)4);
    CHECK(threads_started > 0);
    /* The kernel lists a thread for a moment after it is joined. */
    for (int tries = 0; process_status("Threads:") > 1; tries++) CHECK(tries < 1000 && usleep(1000) == 0);
    for (threads_allowed = 0; threads_allowed < 3; threads_allowed++) {
        threads_started = 0;
        run_all_kinds((void *)4);
    }
}

/* Exits 0 if every call under the cap succeeds or reports it, and nothing is lost once it is lifted. */
static void run_under_cap(int kind, long spare_kib, int *refusals) {
    struct rlimit lifted, capped;
    dftt_config config = config_of(kind, 2);
    dftt_ctx *ctx = NULL;
    size_t fed = 0;
    CHECK(getrlimit(RLIMIT_AS, &lifted) == 0);
    capped = lifted;
    capped.rlim_cur = (rlim_t)(process_status("VmSize:") + spare_kib) << 10;
    CHECK(setrlimit(RLIMIT_AS, &capped) == 0);
    /* With no spare at all, the heap's free space goes too. */
    if (spare_kib == 0) for (void *volatile taken = bytes; taken != NULL;) taken = malloc(16);

    dftt_status status = dftt_init(&config, &ctx);
    while (status == DFTT_OK && fed < length_of(kind) && (status = dftt_feed_bytes(ctx, bytes + fed, BYTES / 10)) == DFTT_OK) {
        fed += BYTES / 10;
    }
    if (status == DFTT_OK) status = dftt_finalize(ctx);
    CHECK(setrlimit(RLIMIT_AS, &lifted) == 0);
    CHECK(status == DFTT_OK || status == DFTT_ERR_OUT_OF_MEMORY);
    CHECK(finish(kind, ctx != NULL ? ctx : start(kind, 2), fed) == expected[kind]);
    CHECK(status == DFTT_OK || write(refusals[1], "", 1) == 1);
    _exit(0);
}

static void address_space_capped(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        int refusals[2], caps = 0;
        char seen[256];
        CHECK(pipe(refusals) == 0);
        for (long spare_kib = 0; spare_kib < 600000; spare_kib += 64 + spare_kib / (kind >= 5 ? 1 : 5), caps++) {
            if (fork() == 0) run_under_cap(kind, spare_kib, refusals);
            wait_for_success();
        }
        close(refusals[1]);
        ssize_t refused = read(refusals[0], seen, sizeof seen);
        CHECK(refused > 0 && refused < caps);
    }
}

/* Without the freed memory that glibc keeps, which swings by half a MiB from one cycle to the next. */
static long held_kib(void) {
#ifdef __GLIBC__
    /* Trimming reaches only the first heap's top, so threads must not get heaps of their own. */
    mallopt(M_ARENA_MAX, 1);
    malloc_trim(0);
#endif
    return process_status("VmRSS:");
}

static void cycles(void) {
    long settled = held_kib();
    for (int cycle = 0; cycle < 10100; cycle++) {
        dftt_ctx *ctx = start(cycle % 4, 2);
        OK(dftt_feed_bytes(ctx, bytes, 12600));
        if (cycle % 25 == 0) OK(dftt_finalize(ctx));
        dftt_free(ctx);
        if (cycle == 100) settled = held_kib();
    }
    CHECK(held_kib() - settled < 512);
}

/* Random and all-tied input, on both sides of the switch to the binned form. */
static void memory_limit(void) {
    const long limit_kib = 32 << 10, before = process_status("VmRSS:"), code_before = process_status("RssFile:");
    dftt_config config = config_of(0, 8);
    config.memory_limit = (uint64_t)limit_kib << 10;
    for (int tied = 0; tied < 2; tied++) {
        dftt_ctx *ctx;
        dftt_summary summary;
        OK(dftt_init(&config, &ctx));
        for (int round = 0; round < 25; round++) {
            for (int block = 0; block < 400; block++) OK(dftt_feed_bytes(ctx, bytes + (tied ? 0 : 500 * block + round), 500));
            OK(dftt_peek(ctx));
            OK(dftt_get_summary(ctx, &summary, sizeof summary));
            CHECK(round > 10 || summary.exact);
        }
        CHECK(!summary.exact);
        dftt_free(ctx);
    }
    /* The pages of the library's code are no part of the limit. */
    CHECK(process_status("VmHWM:") - before - (process_status("RssFile:") - code_before) < limit_kib);
}

/* A stream long enough for the scan's full tables, with a defect to name, on as many threads as it takes. */
static void scan_memory(void) {
    const long before = process_status("VmRSS:");
    dftt_config config = config_of(6, 16);
    dftt_ctx *ctx;
    dftt_scan scan;
    config.memory_limit = 8 << 20;
    OK(dftt_init(&config, &ctx));
    struct rlimit lifted, capped;
    CHECK(getrlimit(RLIMIT_AS, &lifted) == 0);
    capped = lifted;
    capped.rlim_cur = (rlim_t)(process_status("VmSize:") + (100 << 10)) << 10;
    CHECK(setrlimit(RLIMIT_AS, &capped) == 0);
    int refusals = 0;
    for (uint64_t round = 0, state = 1; round < 40; round++) {
        for (size_t i = 0; i < BYTES; i++) {
            state = state * 6364136223846793005u + 1442695040888963407u;
            /* Mixed, because the scan finds the pattern in the plain top byte. */
            const uint64_t mixed = (state ^ state >> 32) * 0xd1342543de82ef95u;
            bytes[i] = (round * BYTES + i) % 130001 < 100 ? 0 : (uint8_t)(mixed >> 56);
        }
        dftt_status status = dftt_feed_bytes(ctx, bytes, BYTES);
        if (status == DFTT_OK) continue;
        CHECK(status == DFTT_ERR_OUT_OF_MEMORY && refusals++ == 0 && setrlimit(RLIMIT_AS, &lifted) == 0);
        OK(dftt_feed_bytes(ctx, bytes, BYTES));
    }
    OK(dftt_finalize(ctx));
    OK(dftt_get_scan(ctx, &scan, sizeof scan));
    CHECK(refusals == 1);
    CHECK(scan.segments == (40 * 8 * BYTES) >> 22);
    CHECK(scan.finding_count == 1);
    CHECK(process_status("VmHWM:") - before < 256 << 10);
    dftt_free(ctx);
}

/* A scan that was not demanded shares a named limit. It has a defect to name at each doubling, up to `most_bytes`. */
static void shared_limit(long limit_mib, size_t most_bytes, int keeps_scan) {
    const long before = process_status("VmRSS:"), code_before = process_status("RssFile:");
    dftt_config config = config_of(0, 8);
    dftt_ctx *ctx;
    dftt_summary summary;
    dftt_scan scan;
    config.scan = DFTT_SCAN_AUTO;
    config.memory_limit = (uint64_t)limit_mib << 20;
    OK(dftt_init(&config, &ctx));
    for (uint64_t fed = 0, due = 1 << 14, state = 1; fed < most_bytes;) {
        for (size_t i = 0; i < 1 << 14; i++, fed++) {
            state = state * 6364136223846793005u + 1442695040888963407u;
            bytes[i] = fed % 1001 == 0 ? 0 : (uint8_t)((state ^ state >> 32) * 0xd1342543de82ef95u >> 56);
        }
        OK(dftt_feed_bytes(ctx, bytes, 1 << 14));
        if (fed < (keeps_scan ? most_bytes : due)) continue;
        OK(dftt_peek(ctx));
        OK(dftt_get_summary(ctx, &summary, sizeof summary));
        const int has_scan = dftt_get_scan(ctx, &scan, sizeof scan) == DFTT_OK;
        CHECK(summary.warnings == (has_scan ? 0 : DFTT_WARN_SCAN_LEFT_OUT) && (has_scan || fed > 1 << 14));
        CHECK(fed < most_bytes || has_scan == keeps_scan);
        due *= 2;
    }
    CHECK(process_status("VmHWM:") - before - (process_status("RssFile:") - code_before) < limit_mib << 10);
    dftt_free(ctx);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    bytes = random_bytes(BYTES);
    if (strcmp(argv[1], "memory-limit") == 0) return memory_limit(), 0;
    if (strcmp(argv[1], "scan-memory") == 0) return scan_memory(), 0;
    if (strcmp(argv[1], "small-shared-limit") == 0) return shared_limit(32, 1 << 19, 0), 0;
    if (strcmp(argv[1], "middle-shared-limit") == 0) return shared_limit(230, 1 << 23, 0), 0;
    if (strcmp(argv[1], "large-shared-limit") == 0) return shared_limit(400, 20 << 20, 1), 0;
    for (int kind = 0; kind < KINDS; kind++) expected[kind] = finish(kind, start(kind, 1), 0);
    if (strcmp(argv[1], "many-threads") == 0) return many_threads_with_small_stacks(), 0;
    if (strcmp(argv[1], "fork") == 0) return use_after_fork(), 0;
    if (strcmp(argv[1], "threads-refused") == 0) return threads_refused(), 0;
    if (strcmp(argv[1], "address-space") == 0) return address_space_capped(), 0;
    if (strcmp(argv[1], "cycles") == 0) return cycles(), 0;
    return 2;
}
