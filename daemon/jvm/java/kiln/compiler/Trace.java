package kiln.compiler;

import com.sun.source.util.JavacTask;
import com.sun.source.util.TaskEvent;
import com.sun.source.util.TaskListener;
import java.util.Set;
import java.util.TreeSet;
import javax.lang.model.element.Element;
import javax.lang.model.element.PackageElement;
import javax.lang.model.element.TypeElement;
import javax.tools.FileObject;
import kiln.Wire;

/** Tells the daemon what each file of a compilation with processors came from. */
final class Trace implements TaskListener {
    private final String id;
    private final Wire wire;
    private final JavacTask task;

    Trace(String id, Wire wire, JavacTask task) {
        this.id = id;
        this.wire = wire;
        this.task = task;
    }

    /** Every processor of this compilation is traced. */
    void begin() {
        task.addTaskListener(this);
        send("traced", "", "");
    }

    /** A processor turned out not to be incremental. */
    void giveUp() {
        send("opaque", "", "");
    }

    void generatedFrom(FileObject file, Element... origins) {
        Set<String> types = new TreeSet<>();
        for (Element origin : origins == null ? new Element[0] : origins) {
            types.add(topLevelName(origin));
        }
        send("isolated", file.getName(), types.size() == 1 ? types.iterator().next() : "");
    }

    void generatedFromAll(FileObject file) {
        send("aggregate", file.getName(), "");
    }

    void seenByAggregator(Element element) {
        send("aggregated", "", topLevelName(element));
    }

    @Override
    public void started(TaskEvent event) {}

    @Override
    public void finished(TaskEvent event) {
        if (event.getKind() == TaskEvent.Kind.GENERATE && event.getSourceFile() != null) {
            send("class", event.getSourceFile().getName(), task.getElements().getBinaryName(event.getTypeElement()));
        }
    }

    private void send(String kind, String file, Object type) {
        wire.send("trace", id, kind, file, type);
    }

    /** Empty for what is in no class or package. */
    private static String topLevelName(Element element) {
        if (element instanceof PackageElement) {
            return ((PackageElement) element).getQualifiedName() + ".package-info";
        }
        String name = "";
        for (Element around = element; around != null; around = around.getEnclosingElement()) {
            if (around instanceof TypeElement) {
                name = ((TypeElement) around).getQualifiedName().toString();
            }
        }
        return name;
    }
}
