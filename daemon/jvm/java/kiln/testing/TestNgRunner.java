package kiln.testing;

import java.io.IOException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import org.testng.IMethodInstance;
import org.testng.IMethodInterceptor;
import org.testng.ITestContext;
import org.testng.ITestNGListener;
import org.testng.ITestNGMethod;
import org.testng.TestNG;

/** Runs classes or suite files with TestNG 6 or 7. */
public final class TestNgRunner {
    private TestNgRunner() {}

    public static void main(String[] arguments) throws IOException {
        // Running TestNG would set up the logging of the tests.
        TestRun.main(TestNgRunner::run, warmUp -> warmUp.loadJarOf("org.testng.TestNG"));
    }

    private static void run(TestRun run, Supplier<List<String>> options) throws ReflectiveOperationException {
        TestNG testNg = new TestNG();
        testNg.setVerbose(0);
        List<String> suiteFiles = options.get();
        for (String listener : options.get()) {
            testNg.addListener((ITestNGListener) TestRun.load(listener).getDeclaredConstructor().newInstance());
        }
        List<String> settings = options.get();
        for (int index = 0; index < settings.size(); index += 2) {
            set(testNg, settings.get(index), settings.get(index + 1));
        }
        if (!run.filter.isEmpty()) {
            testNg.addListener((ITestNGListener) new Interceptor(run.filter));
        }
        if (suiteFiles.isEmpty()) {
            List<Class<?>> classes = new ArrayList<>();
            for (String name : run.classNames) {
                classes.add(TestRun.load(name));
            }
            testNg.setTestClasses(classes.toArray(new Class<?>[0]));
        } else {
            testNg.setTestSuites(suiteFiles);
        }
        testNg.addListener(new TestNgListener(run.reporter).asProxy());
        testNg.run();
    }

    /** Which setters exist, and whether they take text or an enum, depends on the version. */
    private static void set(TestNG testNg, String property, String text) throws ReflectiveOperationException {
        for (Method setter : TestNG.class.getMethods()) {
            if (setter.getName().equals("set" + property) && setter.getParameterCount() == 1) {
                Object value = convert(text, setter.getParameterTypes()[0]);
                if (value != null) {
                    setter.invoke(testNg, value);
                    return;
                }
            }
        }
        // A version that lacks a switch has it off.
        if (!text.equals("false")) {
            throw new IllegalArgumentException("This version of TestNG cannot set " + property + " to '" + text + "'.");
        }
    }

    private static Object convert(String text, Class<?> type) {
        if (type == boolean.class || type == Boolean.class) {
            return Boolean.valueOf(text);
        }
        if (type == int.class || type == Integer.class) {
            return Integer.valueOf(text);
        }
        for (Object constant : type.isEnum() ? type.getEnumConstants() : new Object[0]) {
            if (((Enum<?>) constant).name().equals(text.toUpperCase(Locale.ROOT))) {
                return constant;
            }
        }
        return type == String.class ? text : null;
    }

    private static final class Interceptor implements IMethodInterceptor {
        private final NameFilter filter;

        Interceptor(NameFilter filter) {
            this.filter = filter;
        }

        @Override
        public List<IMethodInstance> intercept(List<IMethodInstance> methods, ITestContext context) {
            List<IMethodInstance> chosen = new ArrayList<>();
            for (IMethodInstance instance : methods) {
                ITestNGMethod method = instance.getMethod();
                if (filter.accepts(method.getTestClass().getName(), method.getMethodName())
                        || filter.names(context.getSuite().getName())) {
                    chosen.add(instance);
                }
            }
            return chosen;
        }
    }
}
