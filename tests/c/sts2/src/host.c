/* Calls a DFT module as STS 2.1.2 does: host BITS STREAMS [abort], with one bit per byte on standard input. */
#include "../../check.h"
#include "../include/externs.h"

unsigned char *epsilon;
struct parameters tp;
FILE *stats[TEST_FFT + 1], *results[TEST_FFT + 1];

int main(int argc, char **argv) {
    CHECK(argc >= 3);
    size_t n = (size_t)atoi(argv[1]);
    tp.numOfBitStreams = atoi(argv[2]);
    epsilon = malloc(n);
    stats[TEST_FFT] = fopen("experiments/AlgorithmTesting/FFT/stats.txt", "w");
    results[TEST_FFT] = fopen("experiments/AlgorithmTesting/FFT/results.txt", "w");
    for (int stream = 0; stream < tp.numOfBitStreams && fread(epsilon, 1, n, stdin) == n; stream++) {
        DiscreteFourierTransform((int)n);
    }
    if (argc > 3) abort();
    free(epsilon);
    CHECK(fclose(stats[TEST_FFT]) == 0 && fclose(results[TEST_FFT]) == 0);
    return 0;
}
