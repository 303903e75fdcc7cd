/* self_test LIBRARY: exits with the status of that library's self-test. */
#include <dftt.h>
#include <dlfcn.h>

#include "check.h"

int main(int argc, char **argv) {
    dftt_status (*self_test)(void);
    CHECK(argc == 2);
    void *library = dlopen(argv[1], RTLD_NOW);
    CHECK(library != NULL);
    *(void **)&self_test = dlsym(library, "dftt_self_test");
    return self_test();
}
