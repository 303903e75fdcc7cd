// Tests an AES-CTR stream through the plain C ABI: node example.js /path/to/libdftt.so
import { createCipheriv } from 'node:crypto';
import koffi from 'koffi';

const lib = koffi.load(process.argv[2]);
koffi.opaque('dftt_ctx');
const init = lib.func('int dftt_init(const void *config, _Out_ dftt_ctx **out)');
const feed = lib.func('int dftt_feed_bytes(dftt_ctx *ctx, const uint8_t *bytes, size_t len)');
const finalize = lib.func('int dftt_finalize(dftt_ctx *ctx)');
const getPValues = lib.func('int dftt_get_pvalues(dftt_ctx *ctx, double *out, size_t capacity, _Out_ size_t *count)');
const getSummary = lib.func('int dftt_get_summary(dftt_ctx *ctx, void *summary, size_t size)');
const lastError = lib.func('const char *dftt_last_error(dftt_ctx *ctx)');
const free = lib.func('void dftt_free(dftt_ctx *ctx)');

const ctx = [null];
const check = (status) => {
  if (status !== 0) throw new Error(lastError(ctx[0]));
};

check(init(null, ctx));
try {
  const bytes = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(1_250_000));
  check(feed(ctx[0], bytes, bytes.length));
  check(finalize(ctx[0]));

  const count = [0];
  check(getPValues(ctx[0], null, 0, count));
  const pValues = new Float64Array(Number(count[0]));
  check(getPValues(ctx[0], pValues, pValues.length, count));
  // dftt_summary has 240 bytes, and starts with the verdict.
  const summary = new Int32Array(60);
  check(getSummary(ctx[0], summary, summary.byteLength));
  console.log(`${pValues.length} P-values, the first ${pValues[0].toFixed(6)}: ${summary[0] === 1 ? 'pass' : 'FAIL'}`);
} finally {
  free(ctx[0]);
}
