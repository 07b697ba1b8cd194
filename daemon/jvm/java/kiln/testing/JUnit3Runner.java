package kiln.testing;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import junit.framework.AssertionFailedError;
import junit.framework.Test;
import junit.framework.TestCase;
import junit.framework.TestListener;
import junit.framework.TestResult;
import junit.framework.TestSuite;

/** Runs one class for a build that has JUnit 3 itself. JUnit 4 runs tests of this style on its own. */
public final class JUnit3Runner implements TestListener {
    private final TestRun run;
    private final String className;
    private final int suite;
    private final List<Throwable> failures = new ArrayList<>();
    private Integer current;

    private JUnit3Runner(TestRun run, String className) {
        this.run = run;
        this.className = className;
        suite = run.startClass(className);
    }

    public static void main(String[] arguments) throws IOException {
        TestRun.main(
                (run, options) -> run.classNames.forEach(name -> new JUnit3Runner(run, name).runClass()),
                warmUp -> warmUp.loadJarOf("junit.framework.TestCase"));
    }

    private void runClass() {
        TestResult result = new TestResult();
        result.addListener(this);
        try {
            runChosen(tests(TestRun.load(className)), result);
        } catch (Throwable failure) {
            run.reporter.failAsTest(suite, "initializationError", className, failure);
        }
        run.reporter.finish(suite);
    }

    private static Test tests(Class<?> testClass) throws ReflectiveOperationException {
        try {
            return (Test) testClass.getMethod("suite").invoke(null);
        } catch (NoSuchMethodException plain) {
            return new TestSuite(testClass);
        }
    }

    private void runChosen(Test test, TestResult result) {
        if (run.filter.accepts(className, null)
                || test instanceof TestCase && run.filter.accepts(test.getClass().getName(), name(test))) {
            test.run(result);
        } else if (test instanceof TestSuite) {
            for (Object member : Collections.list(((TestSuite) test).tests())) {
                runChosen((Test) member, result);
            }
        }
    }

    @Override
    public void startTest(Test test) {
        current = run.reporter.startTest(suite, name(test), name(test), test.getClass().getName());
    }

    @Override
    public void addError(Test test, Throwable failure) {
        if (current == null) {
            run.reporter.failAsTest(suite, "classMethod", className, failure);
        } else {
            failures.add(failure);
        }
    }

    @Override
    public void addFailure(Test test, AssertionFailedError failure) {
        addError(test, failure);
    }

    @Override
    public void endTest(Test test) {
        run.reporter.finish(current, failures);
        failures.clear();
        current = null;
    }

    private static String name(Test test) {
        return test instanceof TestCase ? ((TestCase) test).getName() : test.toString();
    }
}
