package kiln.testing;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import kiln.Wire;

/**
 * What a JVM does that was started ahead of its run: it loads the test framework, and where that touches nothing of the
 * user's, has it run a sample class. The daemon sees to it that the classpath's jars are still the same when the run comes.
 */
final class WarmUp {
    /** One framework's way to warm up. */
    interface Steps {
        void take(WarmUp warmUp) throws Exception;
    }

    /** After this many, the JIT compiler has seen the paths that every run takes. */
    private static final int REHEARSALS = 12;

    final boolean mayRehearse;
    private final boolean hasJacoco;
    private final Wire wire;
    private final Reporter reporter;
    private final TestRun.Framework framework;
    private final List<File> jars = new ArrayList<>();
    /** The files that the manifests of jars add to the classpath, of which the daemon knows nothing. */
    private final Map<File, String> additions = new HashMap<>();

    WarmUp(Wire wire, Reporter reporter, TestRun.Framework framework, Wire.Message request) {
        this.wire = wire;
        this.reporter = reporter;
        this.framework = framework;
        mayRehearse = request.flag();
        hasJacoco = request.flag();
    }

    /** Returns the run's request. At any doubt the JVM ends without a word, and the daemon starts another. */
    Wire.Message awaitRun(Steps steps) {
        try {
            for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
                survey(new File(entry));
            }
            reporter.mute(true);
            steps.take(this);
            reporter.mute(false);
            Runnable resetCoverage = hasJacoco ? coverageReset() : () -> {};
            Wire.Message request = wire.receive();
            if (request != null && additionsAreUnchanged()) {
                resetCoverage.run();
                request.text();
                wire.send("ready");
                return request;
            }
        } catch (Throwable fault) {
            // A JVM that is started for the run will meet the same fault, if it matters, and report it.
        }
        Runtime.getRuntime().halt(0);
        return null;
    }

    /** Runs a sample class as a request would, until the real request comes. */
    void rehearse(String sample) throws Exception {
        for (int round = 0; round < REHEARSALS && !wire.hasMessage(); round++) {
            List<String> patterns = round % 2 == 0 ? Arrays.asList(sample) : Collections.emptyList();
            Iterator<List<String>> first = Arrays.asList(Arrays.asList(sample), patterns).iterator();
            Supplier<List<String>> lists = () -> first.hasNext() ? new ArrayList<>(first.next()) : new ArrayList<>();
            framework.run(new TestRun(reporter, lists), lists);
        }
    }

    /** Loads and verifies the classes of the first jar that has this one, and runs none of their code. */
    void loadJarOf(String className) throws IOException {
        for (File file : jarsWith(className.replace('.', '/') + ".class")) {
            try (JarFile jar = new JarFile(file)) {
                for (JarEntry entry : Collections.list(jar.entries())) {
                    if (isOfFramework(entry.getName()) && !wire.hasMessage()) {
                        load(entry.getName());
                    }
                }
            }
            return;
        }
    }

    /** The jars that have any of these entries. */
    List<File> jarsWith(String... names) throws IOException {
        List<File> found = new ArrayList<>();
        for (File file : jars) {
            try (JarFile jar = new JarFile(file)) {
                if (Arrays.stream(names).anyMatch(name -> jar.getEntry(name) != null)) {
                    found.add(file);
                }
            }
        }
        return found;
    }

    /** A framework may share its jar with anything. */
    private static boolean isOfFramework(String entry) {
        return entry.endsWith(".class")
                && (entry.startsWith("org/junit/") || entry.startsWith("junit/") || entry.startsWith("org/testng/"));
    }

    private static void load(String entry) {
        try {
            TestRun.load(entry.substring(0, entry.lastIndexOf('.')).replace('/', '.')).getDeclaredConstructors();
        } catch (ClassNotFoundException | LinkageError needsOptionalLibrary) {
            // No run can use this class either.
        }
    }

    private void survey(File file) {
        if (!file.isFile()) {
            return;
        }
        try (JarFile jar = new JarFile(file, false)) {
            jars.add(file);
            Manifest manifest = jar.getManifest();
            String more = manifest == null ? null : manifest.getMainAttributes().getValue("Class-Path");
            for (String url : more == null ? new String[0] : more.trim().split("\\s+")) {
                File added = new File(file.getCanonicalFile().toURI().resolve(URI.create(url)).getPath());
                if (additions.put(added, stamp(added)) == null) {
                    survey(added);
                }
            }
        } catch (IOException notAJar) {
            // The class loader passes it over too.
        }
    }

    private boolean additionsAreUnchanged() {
        for (Map.Entry<File, String> addition : additions.entrySet()) {
            if (!addition.getValue().equals(stamp(addition.getKey()))) {
                return false;
            }
        }
        return true;
    }

    private static String stamp(File file) {
        return file.isDirectory() ? "directory" : file.length() + " " + file.lastModified();
    }

    /** Has JaCoCo forget the rehearsals, and date its session from now. */
    private static Runnable coverageReset() throws ReflectiveOperationException {
        Object agent = TestRun.load("org.jacoco.agent.rt.RT").getMethod("getAgent").invoke(null);
        Class<?> type = TestRun.load("org.jacoco.agent.rt.IAgent");
        return () -> {
            try {
                type.getMethod("reset").invoke(agent);
            } catch (ReflectiveOperationException failure) {
                throw new IllegalStateException(failure);
            }
        };
    }
}
