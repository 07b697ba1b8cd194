package kiln.compiler;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Scanner;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import javax.annotation.processing.Processor;

/**
 * The annotation processors of one path, for one compilation at a time.
 *
 * <p>Loading a large processor takes longer than compiling an edit. But what a processor leaves in its static fields
 * could change a later result, so only those that are known to leave nothing stay loaded.
 */
final class ProcessorLoader implements AutoCloseable {
    private static final String DECLARATIONS = "META-INF/gradle/incremental.annotation.processors";
    private static final String REUSABLE = "(lombok|org\\.mapstruct|org\\.springframework\\.boot)\\..*";
    private static final int KEPT = 2;
    private static final Deque<ProcessorLoader> IDLE = new ArrayDeque<>();

    private final List<Object> stamps;
    private final URLClassLoader classes;
    private final Map<File, Object> seenSettings = new HashMap<>();
    private boolean isReusable;

    private ProcessorLoader(List<Object> stamps, List<URL> urls) {
        this.stamps = stamps;
        classes = new URLClassLoader(urls.toArray(new URL[0]), FileManagers.JAVAC.getClass().getClassLoader());
    }

    static ProcessorLoader lease(String searchPath, List<String> sources) throws IOException {
        List<Object> stamps = new ArrayList<>();
        List<URL> urls = new ArrayList<>();
        for (String entry : searchPath.split(File.pathSeparator)) {
            File file = new File(entry);
            urls.add(file.toURI().toURL());
            // A directory has no stamp, so it equals no other.
            stamps.add(file.isFile() ? stamp(file) : new Object());
        }
        Map<File, Object> settings = lombokSettings(sources);
        ProcessorLoader loader = takeIdle(stamps);
        if (loader != null && loader.hasSeenOther(settings)) {
            loader.classes.close();
            loader = null;
        }
        loader = loader == null ? new ProcessorLoader(stamps, urls) : loader;
        loader.seenSettings.putAll(settings);
        return loader;
    }

    private static ProcessorLoader takeIdle(List<Object> stamps) {
        synchronized (IDLE) {
            ProcessorLoader kept = IDLE.stream().filter(idle -> idle.stamps.equals(stamps)).findFirst().orElse(null);
            IDLE.remove(kept);
            return kept;
        }
    }

    /** The stamp of each place where Lombok looks for settings. It trusts what it found there for two seconds. */
    private static Map<File, Object> lombokSettings(List<String> sources) throws IOException {
        Map<File, Object> settings = new HashMap<>();
        for (String source : sources) {
            File directory = new File(source).getParentFile();
            for (; directory != null && !settings.containsKey(directory); directory = directory.getParentFile()) {
                File file = new File(directory, "lombok.config");
                settings.put(directory, file.isFile() ? settingsStamp(file) : "none");
            }
        }
        return settings;
    }

    /** What a file imports is not followed, so such a file never counts as the same. */
    private static Object settingsStamp(File file) throws IOException {
        List<String> lines = Files.readAllLines(file.toPath(), StandardCharsets.ISO_8859_1);
        return lines.stream().anyMatch(line -> line.trim().startsWith("import ")) ? new Object() : stamp(file);
    }

    private boolean hasSeenOther(Map<File, Object> settings) {
        return settings.entrySet().stream()
                .anyMatch(now -> !seenSettings.getOrDefault(now.getKey(), now.getValue()).equals(now.getValue()));
    }

    private static Object stamp(File file) throws IOException {
        return Files.readAttributes(file.toPath(), "unix:dev,ino,size,ctime");
    }

    /** New instances, or null unless each declares how it is incremental. Finding them is then left to javac. */
    List<Processor> traced(Trace trace) throws IOException {
        Map<String, String> declared = declarations();
        List<Processor> processors = new ArrayList<>();
        isReusable = false;
        boolean areAllReusable = true;
        try {
            for (Processor processor : ServiceLoader.load(Processor.class, classes)) {
                String name = processor.getClass().getName();
                if (!declared.containsKey(name)) {
                    return null;
                }
                areAllReusable &= name.matches(REUSABLE);
                processors.add(new TracedProcessor(processor, declared.get(name), trace));
            }
        } catch (ServiceConfigurationError | LinkageError forJavacToReport) {
            return null;
        }
        isReusable = areAllReusable;
        return processors;
    }

    /** Each line is a class and its kind, with a comma between them. */
    private Map<String, String> declarations() throws IOException {
        Map<String, String> declared = new HashMap<>();
        for (URL file : Collections.list(classes.findResources(DECLARATIONS))) {
            try (InputStream content = file.openStream();
                    Scanner lines = new Scanner(content, "UTF-8")) {
                while (lines.hasNextLine()) {
                    String[] parts = lines.nextLine().split("#", -1)[0].split(",");
                    if (parts.length == 2) {
                        declared.put(parts[0].trim(), parts[1].trim().toLowerCase(Locale.ROOT));
                    }
                }
            }
        }
        return declared;
    }

    @Override
    public void close() throws IOException {
        ProcessorLoader unwanted = this;
        if (isReusable) {
            synchronized (IDLE) {
                IDLE.addLast(this);
                unwanted = IDLE.size() > KEPT ? IDLE.removeFirst() : null;
            }
        }
        if (unwanted != null) {
            unwanted.classes.close();
        }
    }
}
