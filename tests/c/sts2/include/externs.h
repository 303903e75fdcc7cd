/* The few globals of STS 2.1.2 that its DFT module uses. Each of the macros that are tested here stands for one build
 * of the faster STS. */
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

#if defined(FILE_OUTPUT) || defined(KS) || defined(SPEED) || defined(VERIFY_RESULTS)
#define HAS_PACKED_BITS
extern unsigned char *array;
void DiscreteFourierTransform2(int n);
#endif

#if defined(FILE_OUTPUT) || defined(KS)
extern struct flags { int output; } cmdFlags;
#endif

#ifdef KS
extern struct p_values { double *dft_pvals; } pvals;
#endif

#ifdef VERIFY_RESULTS
extern struct outcome { struct { double p_value; } dft; } R1, R2, R_;
#endif
