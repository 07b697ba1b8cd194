package kiln.testing;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import kiln.Wire;

/** What every test JVM does around its framework: read the request, report, and exit. */
final class TestRun {
    /** Runs the request's classes with one framework. The framework's own options are the rest of the message. */
    interface Framework {
        void run(TestRun run, Supplier<List<String>> options) throws Exception;
    }

    private static volatile boolean isDone;

    final Reporter reporter;
    final List<String> classNames;
    final NameFilter filter;

    /** Takes its lists in the order of the request. */
    TestRun(Reporter reporter, Supplier<List<String>> lists) {
        this.reporter = reporter;
        classNames = lists.get();
        filter = new NameFilter(lists);
        classNames.removeIf(filter::excludesWhole);
    }

    static void main(Framework framework, WarmUp.Steps steps) throws IOException {
        Wire wire = new Wire();
        Wire.Message request = wire.receive();
        Reporter reporter = new Reporter(wire);
        if (request.text().equals("warm up")) {
            request = new WarmUp(wire, reporter, framework, request).awaitRun(steps);
        }
        Runtime.getRuntime().addShutdownHook(new Thread(() -> reportExit(reporter)));
        try {
            framework.run(new TestRun(reporter, request::list), request::list);
            reporter.send("done");
            isDone = true;
        } catch (Throwable fault) {
            reporter.send("fault", Reporter.stackTrace(fault));
        }
        // Threads that tests left running must not keep the JVM alive.
        try {
            System.exit(0);
        } finally {
            Runtime.getRuntime().halt(0);
        }
    }

    int startClass(String name) {
        return reporter.startSuite(Reporter.THIS_JVM, name, name.substring(name.lastIndexOf('.') + 1), name);
    }

    static Class<?> load(String name) throws ClassNotFoundException {
        return Class.forName(name, false, ClassLoader.getSystemClassLoader());
    }

    /** Whether the class around this one runs it, with JUnit 4's {@code Enclosed}. */
    static boolean isEnclosed(String name) throws ClassNotFoundException {
        Class<?> outer = name.contains("$") ? load(name).getEnclosingClass() : null;
        return outer != null
                && Arrays.stream(outer.getAnnotations()).anyMatch(annotation ->
                        annotation.annotationType().getName().equals("org.junit.runner.RunWith")
                                && annotation.toString().contains("org.junit.experimental.runners.Enclosed"));
    }

    /** Tells who called {@code System.exit}, in case that was a test. */
    private static void reportExit(Reporter reporter) {
        if (isDone) {
            return;
        }
        for (StackTraceElement[] frames : Thread.getAllStackTraces().values()) {
            for (int index = 0; index + 1 < frames.length; index++) {
                StackTraceElement frame = frames[index];
                if (frame.getClassName().equals("java.lang.System") && frame.getMethodName().equals("exit")) {
                    reporter.send("exit", frames[index + 1]);
                }
            }
        }
    }
}
