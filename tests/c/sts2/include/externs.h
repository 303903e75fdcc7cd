/* The few globals of STS 2.1.2 that its DFT module uses. */
#include <stdio.h>

#define ALPHA 0.01
#define TEST_FFT 7

struct parameters {
    int numOfBitStreams;
};

extern unsigned char *epsilon;
extern struct parameters tp;
extern FILE *stats[], *results[];

void DiscreteFourierTransform(int n);
