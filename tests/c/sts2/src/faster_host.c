/* Calls a DFT module as each build of the faster STS does: faster_host BITS STREAMS fast|plain, with one bit per byte
 * on standard input. The builds that keep P-values in memory print them. */
#include <string.h>

#include "../../check.h"
#include "../include/externs.h"

unsigned char *epsilon, *array;
struct parameters tp;
FILE *stats[TEST_FFT + 1], *results[TEST_FFT + 1];
#if defined(FILE_OUTPUT) || defined(KS)
struct flags cmdFlags;
#endif
#ifdef KS
struct p_values pvals;
#endif
#ifdef VERIFY_RESULTS
struct outcome R1, R2, R_;
#endif

/* Only the buffer of the chosen variant is set, as in the suite. */
static void call_module(unsigned char *bits, size_t n, int is_fast) {
    if (is_fast) {
        array = calloc(n / 8 + 1, 1);
        for (size_t at = 0; at < n; at++) array[at / 8] |= (unsigned char)(bits[at] << at % 8);
        DiscreteFourierTransform2((int)n);
        free(array);
    } else {
        epsilon = bits;
        DiscreteFourierTransform((int)n);
    }
#ifdef VERIFY_RESULTS
    printf("%f\n", (is_fast ? R2 : R1).dft.p_value);
#endif
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    const size_t n = (size_t)atoi(argv[1]), streams = (size_t)atoi(argv[2]);
    unsigned char *bits = malloc(n);
#ifdef FILE_OUTPUT
    tp.numOfBitStreams = (int)streams;
    cmdFlags.output = -1;
    stats[TEST_FFT] = fopen("experiments/AlgorithmTesting/FFT/stats.txt", "w");
    results[TEST_FFT] = fopen("experiments/AlgorithmTesting/FFT/results.txt", "w");
#endif
#ifdef KS
    tp.numOfBitStreams = (int)streams;
    pvals.dft_pvals = malloc(streams * sizeof(double));
    for (size_t stream = 0; stream < streams; stream++) pvals.dft_pvals[stream] = 0.5;
#endif
    for (size_t stream = 0; stream < streams && fread(bits, 1, n, stdin) == n; stream++) {
        call_module(bits, n, strcmp(argv[3], "fast") == 0);
    }
#ifdef KS
    for (size_t stream = 0; stream < streams; stream++) printf("%.9g\n", pvals.dft_pvals[stream]);
#endif
    free(bits);
    return 0;
}
