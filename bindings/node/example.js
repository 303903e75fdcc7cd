// Tests a file of raw bytes through the plain C ABI: node example.js FILE
import { readFileSync } from 'node:fs';
import koffi from 'koffi';

const dftt = koffi.load('libdftt.so.1');
const init = dftt.func('int dftt_init(void *config, _Out_ void **ctx)');
const configure = dftt.func('int dftt_configure(void *ctx, const char *options)');
const feed = dftt.func('int dftt_feed_bytes(void *ctx, const uint8_t *bytes, size_t len)');
const finalize = dftt.func('int dftt_finalize(void *ctx)');
const getJson = dftt.func('int dftt_get_report_json(void *ctx, uint8_t *out, size_t capacity, _Out_ size_t *count)');
const lastError = dftt.func('const char *dftt_last_error(void *ctx)');
const free = dftt.func('void dftt_free(void *ctx)');

const bytes = readFileSync(process.argv[2]);
const [ctx, count] = [[null], [0]];
function check(status) {
  if (status !== 0) throw new Error(lastError(ctx[0]));
}

check(init(null, ctx));
check(configure(ctx[0], `expected_bits=${8 * bytes.length}`));
check(feed(ctx[0], bytes, bytes.length));
check(finalize(ctx[0]));
check(getJson(ctx[0], null, 0, count));
const json = Buffer.alloc(Number(count[0]));
check(getJson(ctx[0], json, json.length, count));
free(ctx[0]);

const report = JSON.parse(json.subarray(0, -1)); // without the final NUL
console.log(`verdict: ${report.verdict}`);
for (const finding of report.scan.findings) console.log(finding.text);
