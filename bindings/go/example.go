// Tests a file of raw bytes through the plain C ABI: go run example.go FILE
package main

// #cgo pkg-config: dftt
// #include <dftt.h>
import "C"
import (
	"encoding/json"
	"fmt"
	"log"
	"os"
)

func main() {
	bytes, err := os.ReadFile(os.Args[1])
	if err != nil || len(bytes) == 0 {
		log.Fatal("no bytes to test: ", err)
	}
	var ctx *C.dftt_ctx
	check := func(status C.dftt_status) {
		if status != C.DFTT_OK {
			log.Fatal(C.GoString(C.dftt_last_error(ctx)))
		}
	}
	check(C.dftt_init(nil, &ctx))
	defer C.dftt_free(ctx)
	check(C.dftt_configure(ctx, C.CString(fmt.Sprint("expected_bits=", 8*len(bytes)))))
	check(C.dftt_feed_bytes(ctx, (*C.uint8_t)(&bytes[0]), C.size_t(len(bytes))))
	check(C.dftt_finalize(ctx))
	var count C.size_t
	check(C.dftt_get_report_json(ctx, nil, 0, &count))
	text := make([]C.char, count)
	check(C.dftt_get_report_json(ctx, &text[0], count, &count))

	var report map[string]any
	if err := json.Unmarshal([]byte(C.GoString(&text[0])), &report); err != nil {
		log.Fatal(err)
	}
	fmt.Println("verdict:", report["verdict"])
	for _, finding := range report["scan"].(map[string]any)["findings"].([]any) {
		fmt.Println(finding.(map[string]any)["text"])
	}
}
