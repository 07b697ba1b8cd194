package kiln.drivers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;

/** Compiles or documents Scala 2 or 3. Their entry points share no type, so they are called by name. */
public final class Scala {
    private Scala() {}

    public static void main(String[] arguments) throws ReflectiveOperationException {
        Settings settings = new Settings(arguments);
        List<String> line = new ArrayList<>(Arrays.asList("-d", settings.text("destination")));
        line.addAll(Arrays.asList("-classpath", settings.searchPath("classpath")));
        settings.list("plugins").forEach(jar -> line.add("-Xplugin:" + jar));
        line.addAll(settings.list("options"));
        if (settings.flag("documents")) {
            // Scala 3 documents what its compiler wrote.
            settings.list("compiled").stream().filter(file -> file.endsWith(".tasty")).forEach(line::add);
            line.addAll(isScala3() ? new ArrayList<>() : settings.list("source"));
            if (!run(isScala3() ? "dotty.tools.scaladoc.Main" : "scala.tools.nsc.ScalaDoc", line)) {
                throw new ToolFailure("Scaladoc generation failed; see the errors above.");
            }
            return;
        }
        line.addAll(settings.list("source"));
        List<String> java = settings.list("source");
        java.removeIf(file -> !file.endsWith(".java"));
        boolean succeeded = run(isScala3() ? "dotty.tools.dotc.Driver" : "scala.tools.nsc.MainClass", line);
        Javac.finish(settings, succeeded && (java.isEmpty() || Javac.compile(settings, java, null)));
    }

    private static boolean isScala3() {
        return Scala.class.getResource("/dotty/tools/dotc/Driver.class") != null;
    }

    private static boolean run(String className, List<String> line) throws ReflectiveOperationException {
        // Some versions print their errors on standard output.
        System.setOut(System.err);
        Object tool = Class.forName(className).getConstructor().newInstance();
        String method = className.startsWith("dotty.tools.scaladoc") ? "run" : "process";
        Object result = tool.getClass().getMethod(method, String[].class).invoke(tool, (Object) line.toArray(new String[0]));
        if (result instanceof Boolean) {
            return (Boolean) result;
        }
        Object reporter = result != null ? result : tool.getClass().getMethod("reporter").invoke(tool);
        return !(Boolean) reporter.getClass().getMethod("hasErrors").invoke(reporter);
    }
}
