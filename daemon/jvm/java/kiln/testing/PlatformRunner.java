package kiln.testing;

import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.junit.platform.engine.Filter;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.TestSource;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.engine.support.descriptor.ClassSource;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.EngineFilter;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.TagFilter;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;

/** Runs classes on the JUnit Platform, through the part of its API that every version has. */
public final class PlatformRunner {
    private PlatformRunner() {}

    public static void main(String[] arguments) throws IOException {
        TestRun.main(PlatformRunner::run, PlatformRehearsal::warmUp);
    }

    private static void run(TestRun run, Supplier<List<String>> options) throws ClassNotFoundException {
        LauncherDiscoveryRequestBuilder request = LauncherDiscoveryRequestBuilder.request();
        for (String name : run.classNames) {
            if (!TestRun.isEnclosed(name)) {
                request.selectors(DiscoverySelectors.selectClass(name));
            }
        }
        restrict(request, options.get(), TagFilter::includeTags);
        restrict(request, options.get(), TagFilter::excludeTags);
        restrict(request, options.get(), EngineFilter::includeEngines);
        restrict(request, options.get(), EngineFilter::excludeEngines);
        if (!run.filter.isEmpty()) {
            request.filters((PostDiscoveryFilter) test -> FilterResult.includedIf(isChosen(test, run.filter)));
        }
        LauncherFactory.create().execute(request.build(), new PlatformListener(run.reporter));
    }

    private static void restrict(
            LauncherDiscoveryRequestBuilder request, List<String> values, Function<List<String>, Filter<?>> filter) {
        if (!values.isEmpty()) {
            request.filters(filter.apply(values));
        }
    }

    /** A test is chosen by its own name, or with the whole of any class around it, a suite included. */
    private static boolean isChosen(TestDescriptor test, NameFilter filter) {
        TestSource own = test.getSource().orElse(null);
        String name =
                own instanceof MethodSource ? ((MethodSource) own).getMethodName() : test.getLegacyReportingName();
        // Patterns cannot speak of a test that has no source.
        if (own == null || own instanceof MethodSource && filter.accepts(((MethodSource) own).getClassName(), name)) {
            return true;
        }
        for (TestDescriptor node = test; node != null; node = node.getParent().orElse(null)) {
            TestSource source = node.getSource().orElse(null);
            if (source instanceof ClassSource) {
                String className = ((ClassSource) source).getClassName();
                if (filter.accepts(className, null) || filter.accepts(className, name)) {
                    return true;
                }
                name = null;
            }
        }
        return false;
    }
}
