package kiln.drivers;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;

/** Runs ANTLR 4, 3 or 2. They share no type, so they are called by name. */
public final class Antlr {
    private static final Pattern PACKAGE = Pattern.compile("header\\s*\\{[^}]*?\\bpackage\\s+([\\w.]+)");

    private Antlr() {}

    public static void main(String[] arguments) throws ReflectiveOperationException, IOException {
        Settings settings = new Settings(arguments);
        int errors = 0;
        if (has("org/antlr/v4/Tool") || has("org/antlr/Tool")) {
            for (Map.Entry<File, List<String>> root : settings.sourcesByRoot().entrySet()) {
                List<String> line = commandLine(settings, settings.file("outputDirectory"), root.getValue());
                errors += has("org/antlr/v4/Tool") ? runVersion4(root.getKey(), line) : runVersion3(root.getKey(), line);
            }
        } else if (has("antlr/Tool")) {
            errors = runVersion2(settings);
        } else {
            throw new ToolFailure("The antlr configuration holds no ANTLR tool. Add one, such as org.antlr:antlr4.");
        }
        if (errors > 0) {
            String count = errors == 1 ? "was 1 error" : "were " + errors + " errors";
            throw new ToolFailure("There " + count + " during grammar generation.");
        }
    }

    private static boolean has(String className) {
        return Antlr.class.getResource("/" + className + ".class") != null;
    }

    private static List<String> commandLine(Settings settings, File output, List<String> grammars) {
        List<String> line = settings.list("arguments");
        line.addAll(Arrays.asList("-o", output.getPath()));
        line.addAll(grammars);
        return line;
    }

    private static Object newTool(String className, List<String> line) throws ReflectiveOperationException {
        return Class.forName(className).getConstructor(String[].class).newInstance((Object) line.toArray(new String[0]));
    }

    private static int runVersion4(File root, List<String> line) throws ReflectiveOperationException {
        Object tool = newTool("org.antlr.v4.Tool", line);
        tool.getClass().getField("inputDirectory").set(tool, root);
        tool.getClass().getMethod("processGrammarsOnCommandLine").invoke(tool);
        return (Integer) tool.getClass().getMethod("getNumErrors").invoke(tool);
    }

    private static int runVersion3(File root, List<String> line) throws ReflectiveOperationException {
        Object tool = newTool("org.antlr.Tool", line);
        Class<?> errors = Class.forName("org.antlr.tool.ErrorManager");
        errors.getMethod("resetErrorState").invoke(null);
        tool.getClass().getMethod("setInputDirectory", String.class).invoke(tool, root.getPath());
        tool.getClass().getMethod("setForceRelativeOutput", boolean.class).invoke(tool, true);
        tool.getClass().getMethod("process").invoke(tool);
        return (Integer) errors.getMethod("getNumErrors").invoke(null);
    }

    /** It takes one grammar at a time, and leaves the directory of its package to the caller. */
    private static int runVersion2(Settings settings) throws ReflectiveOperationException, IOException {
        List<String[]> grammars = new ArrayList<>();
        for (File file : settings.files("source")) {
            String text = new String(Files.readAllBytes(file.toPath()), StandardCharsets.ISO_8859_1);
            grammars.add(new String[] {file.getPath(), text});
        }
        grammars.sort(Comparator.comparing((String[] grammar) -> grammar[1].contains("importVocab"))
                .thenComparing(grammar -> !grammar[1].contains("exportVocab")));
        int errors = 0;
        for (String[] grammar : grammars) {
            Matcher header = PACKAGE.matcher(grammar[1]);
            File output = new File(settings.file("outputDirectory"), header.find() ? header.group(1).replace('.', '/') : "");
            Files.createDirectories(output.toPath());
            String[] line = commandLine(settings, output, Arrays.asList(grammar[0])).toArray(new String[0]);
            Object tool = Class.forName("antlr.Tool").getConstructor().newInstance();
            errors += (Integer) tool.getClass().getMethod("doEverything", String[].class).invoke(tool, (Object) line);
        }
        return errors;
    }
}
