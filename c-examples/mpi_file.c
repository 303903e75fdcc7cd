/* Tests a file of raw bytes on a cluster: each rank takes a share of the blocks, and the states are
 * reduced along a tree. Rank 0 exits 0 for a pass, 1 for a fail; any error aborts with 2.
 *
 *     mpicc mpi_file.c $(pkg-config --cflags --libs dftt) -o mpi_file && mpirun -n 8 ./mpi_file capture.bin
 */
#include <dftt.h>
#include <limits.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

static void require(int holds, const char *message) {
    if (holds) return;
    fprintf(stderr, "mpi_file: %s\n", message);
    MPI_Abort(MPI_COMM_WORLD, 2);
}

static void check(dftt_status status, const dftt_ctx *ctx) { require(status == DFTT_OK, dftt_last_error(ctx)); }

static void feed_share(dftt_ctx *ctx, MPI_File file, uint64_t file_bytes, int rank, int ranks) {
    static uint8_t buffer[1 << 20];
    /* The parts merge into the result of one run if they are cut at multiples of both a block, 4000 bits, and the
     * scan's segment, 2^22 bits. */
    const uint64_t unit = UINT64_C(125) << 19;
    uint64_t units = file_bytes / unit;
    uint64_t at = units * (uint64_t)rank / (uint64_t)ranks * unit;
    uint64_t end = rank == ranks - 1 ? file_bytes : units * (uint64_t)(rank + 1) / (uint64_t)ranks * unit;
    while (at < end) {
        MPI_Status status;
        int got = 0, wanted = (int)(end - at < sizeof buffer ? end - at : sizeof buffer);
        if (MPI_File_read_at(file, (MPI_Offset)at, buffer, wanted, MPI_BYTE, &status) == MPI_SUCCESS) {
            MPI_Get_count(&status, MPI_BYTE, &got);
        }
        require(got > 0, "cannot read the file");
        check(dftt_feed_bytes(ctx, buffer, (size_t)got), ctx);
        at += (uint64_t)got;
    }
}

static void send_state(dftt_ctx *ctx, int to) {
    size_t len;
    check(dftt_export_state(ctx, NULL, 0, &len), ctx);
    uint8_t *state = len <= INT_MAX ? malloc(len) : NULL;
    require(state != NULL, "the state is too large to send");
    check(dftt_export_state(ctx, state, len, &len), ctx);
    MPI_Send(state, (int)len, MPI_BYTE, to, 0, MPI_COMM_WORLD);
    free(state);
}

static void merge_state(dftt_ctx *ctx, int from) {
    MPI_Status status;
    dftt_ctx *part;
    int len;
    MPI_Probe(from, 0, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_BYTE, &len);
    uint8_t *state = malloc((size_t)len);
    require(state != NULL && dftt_init(NULL, &part) == DFTT_OK, "out of memory");
    MPI_Recv(state, len, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    check(dftt_import_state(part, state, (size_t)len), part);
    free(state);
    check(dftt_merge(ctx, part), ctx);
    dftt_free(part);
}

static int print_verdict(dftt_ctx *ctx) {
    dftt_summary summary;
    char report[16384];
    size_t len;
    check(dftt_finalize(ctx), ctx);
    check(dftt_get_summary(ctx, &summary, sizeof summary), ctx);
    check(dftt_get_report_text(ctx, report, sizeof report, &len), ctx);
    fputs(report, stdout);
    return summary.verdict == DFTT_PASS ? 0 : 1;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_File file;
    MPI_Offset file_bytes;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    require(argc == 2, "usage: mpirun mpi_file FILE");
    require(MPI_File_open(MPI_COMM_WORLD, argv[1], MPI_MODE_RDONLY, MPI_INFO_NULL, &file) == MPI_SUCCESS &&
                MPI_File_get_size(file, &file_bytes) == MPI_SUCCESS,
            "cannot open the file");

    dftt_ctx *ctx;
    require(dftt_init(NULL, &ctx) == DFTT_OK, "out of memory");
    feed_share(ctx, file, (uint64_t)file_bytes, rank, ranks);
    MPI_File_close(&file);

    /* States differ in length, which MPI_Reduce does not allow. */
    for (int distance = 1; distance < ranks && rank % distance == 0; distance *= 2) {
        if (rank % (2 * distance) != 0) {
            send_state(ctx, rank - distance);
        } else if (rank + distance < ranks) {
            merge_state(ctx, rank + distance);
        }
    }
    int exit_code = rank == 0 ? print_verdict(ctx) : 0;
    dftt_free(ctx);
    MPI_Finalize();
    return exit_code;
}
