/* Loads, uses and unloads the library over and over, on threads that outlive each load. */
#include <dftt.h>
#include <dlfcn.h>
#include <pthread.h>

#include "check.h"

#define BYTES 50000

static void *load_use_unload(void *path) {
    dftt_status (*config_init)(dftt_config *, size_t), (*init)(const dftt_config *, dftt_ctx **);
    dftt_status (*feed)(dftt_ctx *, const uint8_t *, size_t), (*finalize)(dftt_ctx *);
    void (*release)(dftt_ctx *);
    void *library = dlopen(path, RTLD_NOW);
    uint8_t *bytes = random_bytes(BYTES);
    dftt_config config;
    dftt_ctx *ctx;
    CHECK(library != NULL);
    *(void **)&config_init = dlsym(library, "dftt_config_init");
    *(void **)&init = dlsym(library, "dftt_init");
    *(void **)&feed = dlsym(library, "dftt_feed_bytes");
    *(void **)&finalize = dlsym(library, "dftt_finalize");
    *(void **)&release = dlsym(library, "dftt_free");

    OK(config_init(&config, sizeof config));
    config.threads = 2;
    config.scan = 0;
    OK(init(&config, &ctx));
    OK(feed(ctx, bytes, BYTES));
    OK(finalize(ctx));
    release(ctx);
    free(bytes);
    CHECK(dlclose(library) == 0);
    return NULL;
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    for (int round = 0; round < 100; round++) {
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, load_use_unload, argv[1]) == 0 && pthread_join(thread, NULL) == 0);
    }
    return 0;
}
