/* The part of the interface of STS 3 that our module uses. The other headers here only need to exist. */
#include <stdbool.h>
#include <stdio.h>

enum { TEST_DFT = 7, SLOTS, MIN_LENGTH_FFT = 1000, DEFAULT_CHUNK = 1 };
enum outcome { FAILED_PROPORTION, FAILED_UNIFORMITY, FAILED_BOTH, PASSED_BOTH };
enum mode { MODE_ITERATE_AND_ASSESS, MODE_ITERATE_ONLY, MODE_ASSESS_ONLY };
enum format { FORMAT_ASCII_01 = 'a', FORMAT_RAW_BINARY = 'r' };

struct dyn_array {
    long count;
    double *values;
};
#define get_value(array, type, index) ((array)->values[index])

struct state {
    struct { long n, numOfBitStreams, uniformity_bins; double alpha, uniformity_level; } tp;
    struct { enum outcome dft; } metric_results;
    enum mode runMode;
    enum format dataFormat;
    bool testVector[SLOTS], resultstxtFlag, legacy_output, stdinData, jobnumFlag;
    long jobnum, numberOfThreads, successful_tests, maxGeneralSampleSize;
    long count[SLOTS], valid[SLOTS], valid_p_val[SLOTS], success[SLOTS], failure[SLOTS];
    char *testNames[SLOTS], *subDir[SLOTS];
    struct dyn_array *p_val[SLOTS];
    unsigned char **epsilon;
    FILE *streamFile, *finalRept;
};

struct thread_state {
    struct state *global_state;
    long thread_id, iteration_being_done;
};

struct dyn_array *create_dyn_array(size_t size, long chunk, long room, int zeroed);
void append_value(struct dyn_array *array, void *value);
void free_dyn_array(struct dyn_array *array);
char *precheckSubdir(struct state *state, char *name);
char *filePathName(char *folder, char *name);
FILE *openTruncate(char *path);
double cephes_igamc(double shape, double x);
void warn(const char *name, const char *format, ...);
void err(int code, const char *name, const char *format, ...);

void DiscreteFourierTransform_init(struct state *state);
void DiscreteFourierTransform_iterate(struct thread_state *thread);
void DiscreteFourierTransform_print(struct state *state);
void DiscreteFourierTransform_metrics(struct state *state);
void DiscreteFourierTransform_destroy(struct state *state);
