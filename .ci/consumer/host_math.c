/* Prints what the C library's mathematics gives. With WITH_DFTT it also links dftt, and must print the same. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#ifdef WITH_DFTT
#include <dftt.h>
#endif

int main(void) {
    volatile double minus_one = -1, zero = 0, result;
#ifdef WITH_DFTT
    if (dftt_self_test() != DFTT_OK) return 1;
#endif
    errno = 0;
    result = sqrt(minus_one);
    printf("sqrt sets errno: %d\n", errno == EDOM);
    errno = 0;
    result = fmod(minus_one, zero);
    printf("fmod sets errno: %d\n", errno == EDOM);
    for (int number = 2; number < 200; number++) {
        result = cbrt(number + zero);
        printf("%a\n", result);
    }
    return 0;
}
