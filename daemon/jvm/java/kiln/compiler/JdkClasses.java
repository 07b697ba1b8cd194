package kiln.compiler;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;

/**
 * Remembers, for all compilations, which classes the modules of this JVM's own JDK have.
 *
 * <p>Listing {@code java.lang} and {@code java.util} anew is a third of what it takes to compile one file.
 */
class JdkClasses extends ForwardingJavaFileManager<StandardJavaFileManager> {
    private static final Map<List<Object>, List<JavaFileObject>> FOUND = new ConcurrentHashMap<>();

    /** The options must not name another JDK with {@code --system}. */
    JdkClasses(StandardJavaFileManager standard) {
        super(standard);
    }

    @Override
    public Iterable<JavaFileObject> list(
            Location location, String name, Set<JavaFileObject.Kind> kinds, boolean recurse) throws IOException {
        if (!isInJdk(location) || recurse) {
            return super.list(location, name, kinds, recurse);
        }
        List<Object> key = Arrays.asList(location.getName(), name, kinds.toString());
        List<JavaFileObject> known = FOUND.get(key);
        return known != null ? known : remember(key, location, super.list(location, name, kinds, false));
    }

    /** Every compilation reads the descriptor of each module. */
    @Override
    public JavaFileObject getJavaFileForInput(Location location, String name, JavaFileObject.Kind kind)
            throws IOException {
        if (!isInJdk(location)) {
            return super.getJavaFileForInput(location, name, kind);
        }
        List<Object> key = Arrays.asList(location.getName(), name, kind);
        List<JavaFileObject> known = FOUND.get(key);
        if (known == null) {
            JavaFileObject file = super.getJavaFileForInput(location, name, kind);
            known = remember(key, location, file == null ? Collections.emptyList() : Collections.singleton(file));
        }
        return known.isEmpty() ? null : known.get(0);
    }

    @Override
    public String inferBinaryName(Location location, JavaFileObject file) {
        return file instanceof JdkClass ? ((JdkClass) file).binaryName : super.inferBinaryName(location, file);
    }

    private static boolean isInJdk(Location location) {
        return location.getName().startsWith("SYSTEM_MODULES[");
    }

    private List<JavaFileObject> remember(List<Object> key, Location location, Iterable<JavaFileObject> files) {
        List<JavaFileObject> classes = new ArrayList<>();
        files.forEach(file -> classes.add(new JdkClass(file, super.inferBinaryName(location, file))));
        FOUND.put(key, classes);
        return classes;
    }

    /** javac's own file objects would keep their whole compilation in memory. */
    private static final class JdkClass extends SimpleJavaFileObject {
        private final String binaryName;
        private final String name;
        private volatile Path path;

        JdkClass(JavaFileObject file, String binaryName) {
            super(file.toUri(), file.getKind());
            this.binaryName = binaryName;
            name = file.getName();
        }

        @Override
        public String getName() {
            return name;
        }

        @Override
        public InputStream openInputStream() throws IOException {
            if (path == null) {
                path = Paths.get(uri);
            }
            return Files.newInputStream(path);
        }
    }
}
