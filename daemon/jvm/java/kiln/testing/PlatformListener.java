package kiln.testing;

import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.TestSource;
import org.junit.platform.engine.support.descriptor.ClassSource;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.TestPlan;

/** Reports the platform's tree of tests, without the engines at its top. Engines may call it from several threads. */
final class PlatformListener implements TestExecutionListener {
    private final Reporter reporter;
    private final Map<TestIdentifier, Integer> started = new HashMap<>();
    private TestPlan plan;

    PlatformListener(Reporter reporter) {
        this.reporter = reporter;
    }

    @Override
    public synchronized void testPlanExecutionStarted(TestPlan testPlan) {
        plan = testPlan;
    }

    @Override
    public synchronized void executionStarted(TestIdentifier node) {
        start(node);
    }

    @Override
    public synchronized void executionSkipped(TestIdentifier node, String reason) {
        skip(node);
    }

    @Override
    public synchronized void executionFinished(TestIdentifier node, TestExecutionResult result) {
        if (result.getStatus() == TestExecutionResult.Status.ABORTED) {
            skip(node);
            return;
        }
        int id = start(node);
        if (result.getStatus() == TestExecutionResult.Status.FAILED) {
            Throwable failure = result.getThrowable().orElseGet(() -> new AssertionError("The engine gave no reason."));
            if (node.isTest()) {
                reporter.finish(id, Collections.singletonList(failure));
                return;
            }
            boolean anyStarted = plan.getChildren(node).stream().anyMatch(started::containsKey);
            reporter.failAsTest(id, anyStarted ? "executionError" : "initializationError", className(node), failure);
        }
        if (id != Reporter.THIS_JVM) {
            reporter.finish(id);
        }
    }

    private void skip(TestIdentifier node) {
        int id = start(node);
        for (TestIdentifier child : plan.getChildren(node)) {
            if (!started.containsKey(child)) {
                skip(child);
            }
        }
        if (isClass(node) && !node.isTest()) {
            reporter.finish(id);
        } else if (id != Reporter.THIS_JVM) {
            reporter.skip(id);
        }
    }

    private int start(TestIdentifier node) {
        if (parent(node) == null) {
            return Reporter.THIS_JVM;
        }
        Integer id = started.get(node);
        if (id == null) {
            int parent = start(parent(node));
            String name = node.getLegacyReportingName();
            if (node.isTest()) {
                id = reporter.startTest(parent, name, node.getDisplayName(), className(node));
            } else if (isClass(node)) {
                id = reporter.startSuite(parent, className(node), node.getDisplayName(), className(node));
            } else {
                String className = source(node) instanceof MethodSource ? className(node) : null;
                id = reporter.startSuite(parent, name, node.getDisplayName(), className);
            }
            started.put(node, id);
        }
        return id;
    }

    /** That of the nearest class at or above the node; without one, the name of the outermost container. */
    private String className(TestIdentifier node) {
        String outermost = "UnknownClass";
        for (TestIdentifier current = node; parent(current) != null; current = parent(current)) {
            if (isClass(current)) {
                return ((ClassSource) source(current)).getClassName();
            }
            outermost = current.getLegacyReportingName();
        }
        return outermost;
    }

    /** Some engines give a class's source to the nodes inside it too. */
    private boolean isClass(TestIdentifier node) {
        TestSource source = source(node);
        if (!(source instanceof ClassSource)) {
            return false;
        }
        for (TestIdentifier outer = parent(node); outer != null; outer = parent(outer)) {
            if (source.equals(source(outer))) {
                return false;
            }
        }
        return true;
    }

    private TestIdentifier parent(TestIdentifier node) {
        return plan.getParent(node).orElse(null);
    }

    private static TestSource source(TestIdentifier node) {
        return node.getSource().orElse(null);
    }
}
