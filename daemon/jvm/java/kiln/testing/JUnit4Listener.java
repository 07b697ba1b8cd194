package kiln.testing;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.internal.builders.AllDefaultPossibilitiesBuilder;
import org.junit.internal.builders.IgnoredBuilder;
import org.junit.runner.Description;
import org.junit.runner.Runner;
import org.junit.runner.notification.Failure;
import org.junit.runner.notification.RunListener;

/** Reports the tests of one class. Runners may call it from several threads. */
final class JUnit4Listener extends RunListener {
    private static final Pattern METHOD_IN_CLASS = Pattern.compile("(.*)\\((.*)\\)(\\[\\d+\\])?", Pattern.DOTALL);

    private final Reporter reporter;
    private final int suite;
    private final String suiteClass;
    private final Map<Description, Running> running = new LinkedHashMap<>();
    private boolean anyStarted;

    JUnit4Listener(Reporter reporter, int suite, String suiteClass) {
        this.reporter = reporter;
        this.suite = suite;
        this.suiteClass = suiteClass;
    }

    static String className(Description description) {
        Matcher matcher = METHOD_IN_CLASS.matcher(description.getDisplayName());
        return matcher.matches() ? matcher.group(2) : description.getDisplayName();
    }

    /** Null for a class. */
    static String method(Description description) {
        Matcher matcher = METHOD_IN_CLASS.matcher(description.getDisplayName());
        return matcher.matches() ? matcher.group(1) : null;
    }

    @Override
    public synchronized void testStarted(Description description) {
        testFinished(description);
        running.put(description, new Running(start(description)));
    }

    @Override
    public synchronized void testFailure(Failure failure) {
        Running test = running.get(failure.getDescription());
        if (test != null) {
            test.failures.add(failure.getException());
        } else {
            Description place = failure.getDescription();
            reporter.failAsTest(suite, name(place), className(place), failure.getException());
        }
    }

    @Override
    public synchronized void testAssumptionFailure(Failure failure) {
        Running test = running.get(failure.getDescription());
        if (test != null) {
            test.isSkipped = true;
        }
    }

    @Override
    public synchronized void testIgnored(Description description) throws ClassNotFoundException {
        if (running.containsKey(description)) {
            running.get(description).isSkipped = true;
        } else if (method(description) != null) {
            reporter.skip(start(description));
        } else if (description.isSuite()) {
            skipBelow(description);
        } else {
            skipBelow(despiteIgnore(TestRun.load(className(description))).getDescription());
        }
    }

    @Override
    public synchronized void testFinished(Description description) {
        Running test = running.remove(description);
        if (test != null && test.isSkipped && test.failures.isEmpty()) {
            reporter.skip(test.id);
        } else if (test != null) {
            reporter.finish(test.id, test.failures);
        }
    }

    /** The runner itself threw: the tests that were running take the blame, or else a test of its own. */
    synchronized void runnerFailed(Throwable failure) {
        if (running.isEmpty()) {
            reporter.failAsTest(suite, anyStarted ? "executionError" : "initializationError", suiteClass, failure);
        }
        running.values().forEach(test -> test.failures.add(failure));
        new ArrayList<>(running.keySet()).forEach(this::testFinished);
    }

    private void skipBelow(Description parent) {
        for (Description child : parent.getChildren()) {
            if (method(child) != null) {
                reporter.skip(start(child));
            } else {
                skipBelow(child);
            }
        }
    }

    // The constructor that replaces this one came with JUnit 4.13.
    @SuppressWarnings("deprecation")
    private static Runner despiteIgnore(Class<?> testClass) {
        return new AllDefaultPossibilitiesBuilder(true) {
            @Override
            protected IgnoredBuilder ignoredBuilder() {
                return new IgnoredBuilder() {
                    @Override
                    public Runner runnerForClass(Class<?> ignored) {
                        return null;
                    }
                };
            }
        }.safeRunnerForClass(testClass);
    }

    private int start(Description description) {
        anyStarted = true;
        return reporter.startTest(suite, name(description), name(description), className(description));
    }

    private static String name(Description description) {
        String method = method(description);
        return method == null ? "classMethod" : method;
    }

    private static final class Running {
        final int id;
        final List<Throwable> failures = new ArrayList<>();
        boolean isSkipped;

        Running(int id) {
            this.id = id;
        }
    }
}
