// Tests a file of raw bytes through the plain C ABI, on a 64-bit machine: java -cp jna.jar Example.java FILE
import com.sun.jna.*;
import java.nio.file.*;
import java.util.regex.*;

public class Example {
    static final NativeLibrary DFTT = NativeLibrary.getInstance("dftt");
    static final Pointer[] ctx = {null};

    static void call(String function, Object... arguments) {
        if (DFTT.getFunction(function).invokeInt(arguments) == 0) return;
        throw new IllegalStateException(DFTT.getFunction("dftt_last_error").invokeString(ctx, false));
    }

    public static void main(String[] arguments) throws Exception {
        byte[] bytes = Files.readAllBytes(Path.of(arguments[0]));
        int[] verdict = {0};
        long[] count = {0};
        call("dftt_init", null, ctx);
        call("dftt_configure", ctx[0], "expected_bits=" + 8L * bytes.length);
        call("dftt_feed_bytes", ctx[0], bytes, (long) bytes.length);
        call("dftt_finalize", ctx[0]);
        call("dftt_get_verdict", ctx[0], verdict);
        call("dftt_get_report_json", ctx[0], null, 0L, count);
        byte[] json = new byte[(int) count[0]];
        call("dftt_get_report_json", ctx[0], json, count[0], count);
        DFTT.getFunction("dftt_free").invokeVoid(ctx);

        System.out.println("verdict: " + (verdict[0] == 1 ? "pass" : "fail"));
        // The JDK has no JSON parser, and only a finding has the key "text".
        Matcher finding = Pattern.compile("\"text\":\"([^\"]*)").matcher(Native.toString(json));
        while (finding.find()) System.out.println(finding.group(1));
    }
}
