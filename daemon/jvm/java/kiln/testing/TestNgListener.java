package kiln.testing;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.testng.ISuite;
import org.testng.ITestClass;
import org.testng.ITestContext;
import org.testng.ITestNGListener;
import org.testng.ITestNGMethod;
import org.testng.ITestResult;

/** Reports TestNG's suites, tests, classes and methods. It is a proxy, because the interfaces vary by version. */
final class TestNgListener implements InvocationHandler {
    private static final List<String> INTERFACES = Arrays.asList(
            "ISuiteListener", "ITestListener", "IClassListener",
            "IConfigurationListener", "internal.IConfigurationListener");

    private final Reporter reporter;
    /** The ids of what is running, by TestNG's own object. */
    private final Map<Object, Integer> running = new IdentityHashMap<>();
    /** The test that each class belongs to. */
    private final Map<Object, Integer> parents = new IdentityHashMap<>();
    private final Map<Object, Integer> classUses = new HashMap<>();
    private final Set<Object> failedConfigurations = Collections.newSetFromMap(new IdentityHashMap<>());

    TestNgListener(Reporter reporter) {
        this.reporter = reporter;
    }

    ITestNGListener asProxy() {
        List<Class<?>> interfaces = new ArrayList<>();
        for (String name : INTERFACES) {
            try {
                interfaces.add(TestRun.load("org.testng." + name));
            } catch (ClassNotFoundException absent) {
                // This version does without it.
            }
        }
        ClassLoader loader = ClassLoader.getSystemClassLoader();
        return (ITestNGListener) Proxy.newProxyInstance(loader, interfaces.toArray(new Class<?>[0]), this);
    }

    @Override
    public synchronized Object invoke(Object proxy, Method method, Object[] arguments)
            throws ReflectiveOperationException {
        if (method.getDeclaringClass() == Object.class) {
            return method.getName().equals("equals") ? proxy == arguments[0] : method.invoke(this);
        }
        if (method.getName().equals("isEnabled")) {
            return true;
        }
        Object subject = arguments[0];
        if (subject instanceof ITestResult) {
            onResult(method.getName(), (ITestResult) subject);
        } else if (subject instanceof ITestClass) {
            onClass(method.getName().equals("onBeforeClass"), (ITestClass) subject);
        } else if (method.getName().equals("onStart")) {
            onStart(subject);
        } else {
            finish(subject);
        }
        return null;
    }

    private void onStart(Object subject) {
        if (subject instanceof ISuite) {
            startSuite(subject, Reporter.THIS_JVM, ((ISuite) subject).getName(), null);
            return;
        }
        ITestContext test = (ITestContext) subject;
        startSuite(test, running.getOrDefault(test.getSuite(), Reporter.THIS_JVM), test.getName(), null);
        for (ITestNGMethod method : test.getAllTestMethods()) {
            parents.put(method.getTestClass(), running.get(test));
        }
    }

    /** A class starts once for each of its instances, and these may overlap. */
    private void onClass(boolean starts, ITestClass testClass) {
        if (classUses.merge(testClass, starts ? 1 : -1, Integer::sum) <= 0) {
            finish(testClass);
        } else {
            startSuite(testClass, parent(testClass), testClass.getName(), testClass.getName());
        }
    }

    private void onResult(String event, ITestResult result) {
        switch (event) {
            case "onTestStart":
                start(result);
                break;
            case "onTestSuccess":
            case "onTestFailedButWithinSuccessPercentage":
                reporter.finish(take(result));
                break;
            case "onTestFailure":
            case "onTestFailedWithTimeout":
                reporter.finish(take(result), Collections.singletonList(reason(result)));
                break;
            case "onTestSkipped":
                reporter.skip(take(result));
                break;
            case "onConfigurationFailure":
                if (failedConfigurations.add(result)) {
                    ITestClass owner = result.getMethod().getTestClass();
                    String name = result.getMethod().getMethodName();
                    reporter.failAsTest(parent(owner), name, owner.getName(), reason(result));
                }
                break;
            default:
                break;
        }
    }

    private void start(ITestResult result) {
        if (!running.containsKey(result)) {
            String name = name(result);
            int parent = parent(result.getMethod().getTestClass());
            running.put(result, reporter.startTest(parent, name, name, result.getTestClass().getName()));
        }
    }

    /** The id of a test that ends, which TestNG may never have started. */
    private int take(ITestResult result) {
        start(result);
        return running.remove(result);
    }

    private void startSuite(Object subject, int parent, String name, String className) {
        if (!running.containsKey(subject)) {
            running.put(subject, reporter.startSuite(parent, name, name, className));
        }
    }

    private void finish(Object subject) {
        Integer id = running.remove(subject);
        if (id != null) {
            reporter.finish(id);
        }
    }

    private int parent(ITestClass testClass) {
        return running.getOrDefault(testClass, parents.getOrDefault(testClass, Reporter.THIS_JVM));
    }

    private static Throwable reason(ITestResult result) {
        return result.getThrowable() != null ? result.getThrowable() : new AssertionError("TestNG gave no reason.");
    }

    private static String name(ITestResult result) {
        Object[] parameters = result.getParameters();
        if (parameters == null || parameters.length == 0) {
            return result.getName();
        }
        String prefix = result.getName() + "[" + result.getMethod().getCurrentInvocationCount() + "](";
        return Arrays.stream(parameters)
                .map(parameter -> Reporter.orElse(() -> String.valueOf(parameter), "unknown"))
                .collect(Collectors.joining(", ", prefix, ")"));
    }
}
