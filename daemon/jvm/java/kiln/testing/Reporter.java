package kiln.testing;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import kiln.Wire;

/** Tells the daemon of suites and tests, and of what they print, in the order in which it happens. */
final class Reporter {
    /** The parent of the outermost suites. */
    static final int THIS_JVM = 0;
    private static final int LONGEST_LINE = 1 << 16;

    private final Wire wire;
    private final Lines out = new Lines("out");
    private final Lines err = new Lines("err");
    private int lastId = THIS_JVM;
    private volatile boolean isMuted;

    Reporter(Wire wire) throws IOException {
        this.wire = wire;
        System.setOut(new PrintStream(out, false, "UTF-8"));
        System.setErr(new PrintStream(err, false, "UTF-8"));
    }

    /** A muted reporter sends nothing, and starts afresh afterwards. */
    synchronized void mute(boolean on) {
        out.sendPending();
        err.sendPending();
        isMuted = on;
        lastId = THIS_JVM;
    }

    int startSuite(int parent, String name, String displayName, String className) {
        return start("suite", parent, name, displayName, className);
    }

    int startTest(int parent, String name, String displayName, String className) {
        return start("test", parent, name, displayName, className);
    }

    /** A test without failures has passed, and a suite has the result of its tests. */
    void finish(int id, List<Throwable> failures) {
        List<Object> fields = new ArrayList<>(Arrays.asList("finish", id, System.currentTimeMillis()));
        for (Throwable failure : failures) {
            String type = failure.getClass().getName();
            String message = orElse(failure::getMessage, null);
            String summary = orElse(failure::toString, type);
            Collections.addAll(fields, type, message != null, message, summary, stackTrace(failure));
        }
        send(fields.toArray());
    }

    void finish(int id) {
        finish(id, Collections.emptyList());
    }

    void skip(int id) {
        send("skip", id, System.currentTimeMillis());
    }

    /** Reports a failure outside any test as a test of its own, so that it is counted. */
    void failAsTest(int parent, String name, String className, Throwable failure) {
        finish(startTest(parent, name, name, className), Collections.singletonList(failure));
    }

    synchronized void send(Object... fields) {
        out.sendPending();
        err.sendPending();
        transmit(fields);
    }

    private void transmit(Object... fields) {
        if (!isMuted) {
            wire.send(fields);
        }
    }

    static String stackTrace(Throwable failure) {
        Callable<String> print = () -> {
            StringWriter text = new StringWriter();
            failure.printStackTrace(new PrintWriter(text));
            return text.toString();
        };
        return orElse(print, failure.getClass().getName());
    }

    /** Describing an object runs the tests' own code, which may throw. */
    static String orElse(Callable<String> description, String fallback) {
        try {
            return description.call();
        } catch (Throwable broken) {
            return fallback;
        }
    }

    private synchronized int start(String kind, int parent, String name, String displayName, String className) {
        send(kind, ++lastId, System.currentTimeMillis(), parent, name, displayName, className);
        return lastId;
    }

    /** Sends a stream line by line. */
    private final class Lines extends OutputStream {
        private final String kind;
        private final ByteArrayOutputStream pending = new ByteArrayOutputStream();

        Lines(String kind) {
            this.kind = kind;
        }

        @Override
        public void write(int value) {
            write(new byte[] {(byte) value}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) {
            synchronized (Reporter.this) {
                for (int index = offset; index < offset + length; index++) {
                    pending.write(bytes[index]);
                    // A long line is cut after ASCII, which is never inside a character.
                    if (bytes[index] == '\n' || pending.size() >= LONGEST_LINE && bytes[index] >= 0) {
                        sendPending();
                    }
                }
            }
        }

        void sendPending() {
            if (pending.size() > 0) {
                transmit(kind, pending.toByteArray());
                pending.reset();
            }
        }
    }
}
