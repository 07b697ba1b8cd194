package kiln.drivers;

import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import javax.tools.JavaCompiler;
import javax.tools.ToolProvider;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;

/** Compiles the Java files that lie among another language's. */
final class Javac {
    private Javac() {}

    /** {@code sourcePath} holds stubs of the other language's classes, or is null when those are compiled already. */
    static boolean compile(Settings settings, List<String> files, File sourcePath) {
        JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
        if (javac == null) {
            throw new ToolFailure("Compiling Java needs a JDK, and " + System.getProperty("java.home") + " is none.");
        }
        String destination = settings.text("destination");
        String classpath = settings.searchPath("classpath");
        List<String> arguments = new ArrayList<>(Arrays.asList("-d", destination, "-implicit:none", "-classpath"));
        arguments.add(classpath.isEmpty() ? destination : destination + File.pathSeparator + classpath);
        arguments.addAll(Arrays.asList("-sourcepath", sourcePath == null ? "" : sourcePath.getPath()));
        if (settings.searchPath("annotationProcessorPath").isEmpty()) {
            arguments.add("-proc:none");
        } else {
            arguments.addAll(Arrays.asList("-processorpath", settings.searchPath("annotationProcessorPath")));
        }
        if (settings.text("generatedSources") != null) {
            arguments.addAll(Arrays.asList("-s", settings.text("generatedSources")));
        }
        arguments.addAll(settings.list("javac"));
        arguments.addAll(files);
        return javac.run(null, System.out, System.err, arguments.toArray(new String[0])) == 0;
    }

    static void finish(Settings settings, boolean succeeded) {
        if (!succeeded && settings.flag("failOnError")) {
            throw new ToolFailure("Compilation failed; see the compiler error output for details.");
        }
    }
}
