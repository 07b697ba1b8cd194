package kiln.drivers;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import kiln.tool.Settings;

/** Runs Groovydoc. */
public final class Groovydoc {
    private Groovydoc() {}

    public static void main(String[] arguments) throws IOException, ClassNotFoundException {
        Settings settings = new Settings(arguments);
        // It documents whole directories, so it gets one that holds the chosen sources and no others.
        Path chosen = Files.createTempDirectory("groovydoc");
        try {
            for (Map.Entry<File, List<String>> root : settings.sourcesByRoot().entrySet()) {
                for (String relative : root.getValue()) {
                    Path copy = chosen.resolve(relative);
                    Files.createDirectories(copy.getParent());
                    Files.copy(root.getKey().toPath().resolve(relative), copy, StandardCopyOption.REPLACE_EXISTING);
                }
            }
            AntTask task = new AntTask("groovydoc", "org.codehaus.groovy.ant.Groovydoc").set("sourcepath", chosen);
            settings.group("attributes").values.forEach(task::set);
            settings.groups("link").forEach(link -> link.values.forEach(task.child("link")::set));
            task.run();
        } finally {
            try (Stream<Path> files = Files.walk(chosen)) {
                files.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
            }
        }
    }
}
