package kiln.compiler;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.tools.FileObject;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;

/** Hands javac's output to the daemon instead of writing it, and hides class files that are out of date. */
final class CapturingFileManager extends JdkClasses {
    /** Where output goes. The source is a position in the request, or null when javac does not tell. */
    interface Sink {
        void accept(String root, Integer source, String path, byte[] bytes);
    }

    private final Map<FileObject, Integer> sources = new IdentityHashMap<>();
    private final Set<String> hiddenFiles;
    private final Sink sink;

    CapturingFileManager(
            StandardJavaFileManager standard, List<JavaFileObject> sources, Set<String> hidden, Sink sink) {
        super(standard);
        sources.forEach(source -> this.sources.put(source, this.sources.size()));
        this.hiddenFiles = hidden;
        this.sink = sink;
    }

    @Override
    public Iterable<JavaFileObject> list(
            Location location, String name, Set<JavaFileObject.Kind> kinds, boolean recurse) throws IOException {
        Iterable<JavaFileObject> files = super.list(location, name, kinds, recurse);
        if (location != StandardLocation.CLASS_PATH || hiddenFiles.isEmpty()) {
            return files;
        }
        List<JavaFileObject> visible = new ArrayList<>();
        for (JavaFileObject file : files) {
            if (!hiddenFiles.contains(file.getName())) {
                visible.add(file);
            }
        }
        return visible;
    }

    @Override
    public JavaFileObject getJavaFileForOutput(
            Location location, String name, JavaFileObject.Kind kind, FileObject from) {
        return captured("classes", sources.get(from), name.replace('.', '/') + kind.extension, kind);
    }

    /** Without processors, javac asks for no other file than a native header. */
    @Override
    public FileObject getFileForOutput(Location location, String packageName, String name, FileObject from) {
        return captured("headers", null, name, JavaFileObject.Kind.OTHER);
    }

    private JavaFileObject captured(String root, Integer source, String path, JavaFileObject.Kind kind) {
        return new SimpleJavaFileObject(new File("/", path).toURI(), kind) {
            @Override
            public OutputStream openOutputStream() {
                return new ByteArrayOutputStream() {
                    @Override
                    public void close() {
                        sink.accept(root, source, path, toByteArray());
                    }
                };
            }
        };
    }
}
