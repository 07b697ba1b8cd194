package kiln.compiler;

import com.sun.source.util.JavacTask;
import com.sun.source.util.TaskEvent;
import com.sun.source.util.TaskListener;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CancellationException;
import javax.annotation.processing.Processor;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import kiln.Wire;

/** One run of javac. */
final class Compilation implements TaskListener {
    /** javac ignores these. */
    private static final String TRACE_OPTION = "-XDkiln.trace";

    private static final String SIGNATURES_OPTION = "-XDkiln.signatures";

    private final String id;
    private final Wire wire;
    private final boolean captures;
    private final String reuseKey;
    private final List<String> options;
    private final List<String> sourcePaths;
    private final Set<String> hiddenFiles;
    private volatile boolean cancelled;

    Compilation(String id, Wire.Message request, Wire wire) {
        this.id = id;
        this.wire = wire;
        captures = request.flag();
        reuseKey = request.text();
        options = request.list();
        sourcePaths = request.list();
        hiddenFiles = new HashSet<>(request.list());
    }

    /** Sends the diagnostics, and tells whether there was no error. */
    boolean run(FileManagers fileManagers) {
        StringWriter diagnostics = new StringWriter();
        boolean succeeded = false;
        try (FileManagers.Lease lease = fileManagers.lease(reuseKey)) {
            succeeded = compile(lease.fileManager, diagnostics);
            lease.keep();
        } catch (IllegalArgumentException | IllegalStateException badOption) {
            diagnostics.write(badOption.getMessage() + "\n");
        } catch (IOException | RuntimeException | LinkageError | StackOverflowError | AssertionError fault) {
            // javac wraps what a processor throws.
            boolean isWrapped = fault.getClass() == RuntimeException.class && fault.getCause() != null;
            (isWrapped ? fault.getCause() : fault).printStackTrace(new PrintWriter(diagnostics));
        }
        wire.send("diagnostics", id, diagnostics);
        return succeeded;
    }

    private boolean compile(StandardJavaFileManager standard, StringWriter diagnostics) throws IOException {
        List<JavaFileObject> sources = new ArrayList<>();
        standard.getJavaFileObjectsFromStrings(sourcePaths).forEach(sources::add);
        if (options.contains(SIGNATURES_OPTION)) {
            sources = Signatures.of(newTask(standard, sources, diagnostics));
        }
        JavaFileManager fileManager = captures
                ? new CapturingFileManager(standard, sources, hiddenFiles,
                        (root, source, path, bytes) -> wire.send("file", id, root, source, path, bytes))
                : standard;
        JavacTask task = newTask(fileManager, sources, diagnostics);
        return options.contains(TRACE_OPTION) ? callWithTrace(task) : task.call();
    }

    private JavacTask newTask(JavaFileManager fileManager, List<JavaFileObject> sources, StringWriter diagnostics) {
        JavacTask task = (JavacTask) FileManagers.JAVAC.getTask(diagnostics, fileManager, null, options, null, sources);
        task.addTaskListener(this);
        return task;
    }

    private boolean callWithTrace(JavacTask task) throws IOException {
        String processorPath = options.get(options.indexOf("-processorpath") + 1);
        try (ProcessorLoader loader = ProcessorLoader.lease(processorPath, sourcePaths)) {
            Trace trace = new Trace(id, wire, task);
            List<Processor> processors = loader.traced(trace);
            if (processors != null) {
                task.setProcessors(processors);
                trace.begin();
            }
            return task.call();
        }
    }

    void cancel() {
        cancelled = true;
    }

    @Override
    public void started(TaskEvent event) {
        if (cancelled) {
            throw new CancellationException();
        }
    }

    @Override
    public void finished(TaskEvent event) {}
}
