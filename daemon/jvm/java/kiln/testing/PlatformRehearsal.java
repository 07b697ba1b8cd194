package kiln.testing;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;

/** Warms up the JUnit Platform, which for that time sees no resource and no service but the Jupiter engine. */
final class PlatformRehearsal extends ClassLoader {
    private static final String SERVICES = "META-INF/services/org.junit.platform.";
    private static final String ENGINES = SERVICES + "engine.TestEngine";
    private static final String JUPITER = "junit-jupiter-engine-";

    private PlatformRehearsal() {
        super(getSystemClassLoader());
    }

    static void warmUp(WarmUp warmUp) throws Exception {
        if (warmUp.mayRehearse && hasSample() && !hasEarlyServices(warmUp)) {
            Thread thread = Thread.currentThread();
            ClassLoader usual = thread.getContextClassLoader();
            thread.setContextClassLoader(new PlatformRehearsal());
            warmUp.rehearse("kiln.testing.JupiterRehearsal");
            thread.setContextClassLoader(usual);
        } else {
            warmUp.loadJarOf("org.junit.platform.launcher.Launcher");
            warmUp.loadJarOf("org.junit.platform.engine.TestEngine");
            warmUp.loadJarOf("org.junit.platform.commons.JUnitException");
            warmUp.loadJarOf("org.junit.jupiter.engine.JupiterTestEngine");
        }
    }

    private static boolean hasSample() throws IOException {
        return getSystemResource("kiln/testing/JupiterRehearsal.class") != null && !jupiterEngine().isEmpty();
    }

    /** The platform keeps some services for good, and others count on running before it sets up its logging. */
    private static boolean hasEarlyServices(WarmUp warmUp) throws IOException {
        List<File> providers = warmUp.jarsWith(
                SERVICES + "launcher.LauncherSessionListener",
                SERVICES + "launcher.LauncherInterceptor",
                SERVICES + "commons.support.scanning.ClasspathScanner");
        return !providers.isEmpty();
    }

    private static List<URL> jupiterEngine() throws IOException {
        List<URL> engines = new ArrayList<>(Collections.list(getSystemResources(ENGINES)));
        engines.removeIf(url -> !url.getPath().matches(".*/" + JUPITER + "[^/]*\\.jar!/.*"));
        return engines;
    }

    @Override
    public URL getResource(String name) {
        return null;
    }

    @Override
    public Enumeration<URL> getResources(String name) throws IOException {
        return Collections.enumeration(name.equals(ENGINES) ? jupiterEngine() : Collections.emptyList());
    }
}
