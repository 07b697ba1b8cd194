package kiln;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.Arrays;
import java.util.function.Supplier;

/** Sends what is printed to the daemon, as the output of the job that printed it. */
public final class JobOutput extends OutputStream {
    private static final OutputStream OUT = System.out;
    private static final OutputStream ERR = System.err;

    private final Wire wire;
    private final String name;
    private final Supplier<String> currentJob;
    private final OutputStream original;

    private JobOutput(Wire wire, String name, Supplier<String> currentJob, OutputStream original) {
        this.wire = wire;
        this.name = name;
        this.currentJob = currentJob;
        this.original = original;
    }

    /** Replaces both standard streams. While the current job is null, they print where the JVM's own do. */
    public static void install(Wire wire, Supplier<String> currentJob) throws IOException {
        System.setOut(new JobOutput(wire, "out", currentJob, OUT).printer());
        System.setErr(new JobOutput(wire, "err", currentJob, ERR).printer());
    }

    private PrintStream printer() throws IOException {
        return new PrintStream(this, true, "UTF-8") {
            @Override
            public void close() {
                // Later jobs need it.
            }
        };
    }

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        String id = currentJob.get();
        if (id == null) {
            original.write(bytes, offset, length);
        } else {
            wire.send(name, id, Arrays.copyOfRange(bytes, offset, offset + length));
        }
    }
}
