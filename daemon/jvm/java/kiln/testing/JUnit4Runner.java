package kiln.testing;

import java.io.IOException;
import java.lang.annotation.Annotation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.junit.runner.Description;
import org.junit.runner.Request;
import org.junit.runner.Runner;
import org.junit.runner.manipulation.Filter;
import org.junit.runner.manipulation.Filterable;
import org.junit.runner.manipulation.NoTestsRemainException;
import org.junit.runner.notification.RunNotifier;

/** Runs classes with JUnit 4.5 or later, one after the other. */
public final class JUnit4Runner {
    private final TestRun run;
    private final List<Class<?>> includedCategories;
    private final List<Class<?>> excludedCategories;

    private JUnit4Runner(TestRun run, Supplier<List<String>> options) {
        this.run = run;
        includedCategories = loadCategories(options.get());
        excludedCategories = loadCategories(options.get());
    }

    public static void main(String[] arguments) throws IOException {
        TestRun.main(
                (run, options) -> run.classNames.forEach(new JUnit4Runner(run, options)::runClass),
                JUnit4Rehearsal::warmUp);
    }

    private void runClass(String name) {
        int suite = run.startClass(name);
        JUnit4Listener listener = new JUnit4Listener(run.reporter, suite, name);
        try {
            Runner runner = TestRun.isEnclosed(name) ? null : filtered(name);
            if (runner != null) {
                RunNotifier notifier = new RunNotifier();
                notifier.addListener(listener);
                runner.run(notifier);
            }
        } catch (Throwable failure) {
            listener.runnerFailed(failure);
        }
        run.reporter.finish(suite);
        // An interruption that one class leaves behind would fail the next.
        Thread.interrupted();
    }

    /** Null when no test of the class is chosen. */
    private Runner filtered(String name) throws ClassNotFoundException {
        Runner runner = Request.aClass(TestRun.load(name)).getRunner();
        List<Filter> filters = new ArrayList<>();
        if (!includedCategories.isEmpty() || !excludedCategories.isEmpty()) {
            filters.add(anyBelow(description -> description.isTest() && isInChosenCategory(description)));
        }
        // A suite that is chosen by name runs whole, whatever its members are called.
        if (!run.filter.isEmpty() && !(runner.getDescription().isSuite() && run.filter.accepts(name, null))) {
            filters.add(anyBelow(description ->
                    run.filter.accepts(JUnit4Listener.className(description), JUnit4Listener.method(description))));
        }
        try {
            for (Filter filter : filters) {
                if (runner instanceof Filterable) {
                    ((Filterable) runner).filter(filter);
                } else if (!filter.shouldRun(runner.getDescription())) {
                    return null;
                }
            }
            return runner;
        } catch (NoTestsRemainException none) {
            return null;
        }
    }

    private static Filter anyBelow(Predicate<Description> chosen) {
        return new Filter() {
            @Override
            public boolean shouldRun(Description description) {
                return chosen.test(description) || description.getChildren().stream().anyMatch(this::shouldRun);
            }

            @Override
            public String describe() {
                return "the build's filter";
            }
        };
    }

    private boolean isInChosenCategory(Description test) {
        List<Annotation> annotations = new ArrayList<>(test.getAnnotations());
        try {
            Collections.addAll(annotations, TestRun.load(JUnit4Listener.className(test)).getAnnotations());
        } catch (ClassNotFoundException notAClass) {
            // A runner may name its tests freely.
        }
        List<Class<?>> categories = new ArrayList<>();
        annotations.forEach(annotation -> Collections.addAll(categories, categoriesOf(annotation)));
        return (includedCategories.isEmpty() || overlap(includedCategories, categories))
                && !overlap(excludedCategories, categories);
    }

    /** By reflection, because categories came with JUnit 4.8. */
    private static Class<?>[] categoriesOf(Annotation annotation) {
        Class<?> type = annotation.annotationType();
        if (!type.getName().equals("org.junit.experimental.categories.Category")) {
            return new Class<?>[0];
        }
        try {
            return (Class<?>[]) type.getMethod("value").invoke(annotation);
        } catch (ReflectiveOperationException unreadable) {
            throw new IllegalStateException("Could not read a category.", unreadable);
        }
    }

    private static boolean overlap(List<Class<?>> wanted, List<Class<?>> categories) {
        return wanted.stream().anyMatch(category -> categories.stream().anyMatch(category::isAssignableFrom));
    }

    private static List<Class<?>> loadCategories(List<String> names) {
        List<Class<?>> categories = new ArrayList<>();
        for (String name : names) {
            try {
                categories.add(TestRun.load(name));
            } catch (ClassNotFoundException missing) {
                throw new IllegalArgumentException("The category " + name + " is not on the test classpath.");
            }
        }
        return categories;
    }
}
