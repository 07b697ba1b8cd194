package kiln.compiler;

import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The JDK's libraries and class image, of which an idle JVM needs next to nothing. */
final class MappedFiles {
    private static final Pattern READ_ONLY =
            Pattern.compile("(?ms)^(\\w+)-(\\w+) r-([^\n]*).*?^Anonymous: +(\\d+).*?^Swap: +(\\d+)");

    private final List<long[]> ranges = new ArrayList<>();
    private Method unload;

    /** Finds none but on Linux with JDK 15 or later, whose {@code unload0} is {@code madvise(MADV_DONTNEED)}. */
    MappedFiles() {
        try {
            unload = Class.forName("java.nio.MappedMemoryUtils").getDeclaredMethod("unload0", long.class, long.class);
            unload.setAccessible(true);
            findUnwrittenRanges();
        } catch (ReflectiveOperationException | IOException | RuntimeException unavailable) {
            // The pages stay.
        }
    }

    /** Leaves their pages to the system's file cache, from which they come back when they are needed. */
    void release() {
        try {
            for (long[] range : ranges) {
                unload.invoke(null, range[0], range[1] - range[0]);
            }
        } catch (ReflectiveOperationException refused) {
            // The pages stay.
        }
    }

    /** Read-only mappings without a page of their own, of the JDK's files alone, since those are never unmapped. */
    private void findUnwrittenRanges() throws IOException {
        String jdk = " " + Paths.get(System.getProperty("java.home")).toRealPath() + "/";
        String mappings = new String(Files.readAllBytes(Paths.get("/proc/self/smaps")), StandardCharsets.UTF_8);
        for (Matcher mapping = READ_ONLY.matcher(mappings); mapping.find(); ) {
            if (mapping.group(3).contains(jdk) && mapping.group(4).equals("0") && mapping.group(5).equals("0")) {
                ranges.add(new long[] {Long.parseLong(mapping.group(1), 16), Long.parseLong(mapping.group(2), 16)});
            }
        }
    }
}
