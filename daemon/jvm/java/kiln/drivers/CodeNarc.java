package kiln.drivers;

import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;
import org.apache.tools.ant.BuildException;

/** Runs CodeNarc. */
public final class CodeNarc {
    private CodeNarc() {}

    public static void main(String[] arguments) throws IOException, ClassNotFoundException {
        Settings settings = new Settings(arguments);
        AntTask task = new AntTask("codenarc", "org.codenarc.ant.CodeNarcTask")
                .set("ruleSetFiles", "file:" + settings.text("config"));
        settings.group("limits").values.forEach(task::set);
        task.addSources(settings);
        if (!settings.searchPath("compilationClasspath").isEmpty()) {
            task.child("classpath").set("path", settings.searchPath("compilationClasspath"));
        }
        for (String format : new String[] {"html", "xml", "text"}) {
            addReport(task, format, settings.file(format));
        }
        File listing = File.createTempFile("codenarc", ".txt");
        addReport(task, "ide", settings.flag("console") ? listing : null);
        try {
            String excess = run(task);
            Files.copy(listing.toPath(), System.err);
            if (excess != null) {
                String found = "CodeNarc rule violations were found." + Verdict.seeReport(settings, "html", "xml", "text");
                Verdict.announce(settings, found + "\n" + excess, true);
            }
        } finally {
            Files.delete(listing.toPath());
        }
    }

    private static void addReport(AntTask task, String type, File file) {
        if (file != null) {
            AntTask report = task.child("report").set("type", type);
            report.child("option").set("name", "outputFile").set("value", file);
            report.child("option").set("name", "writeToStandardOut").set("value", false);
        }
    }

    /** What CodeNarc says of the limit that was exceeded, or null. */
    private static String run(AntTask task) {
        // It prints the time that it took, and each report's name.
        PrintStream output = System.out;
        System.setOut(new PrintStream(new java.io.ByteArrayOutputStream()));
        try {
            task.run();
            return null;
        } catch (BuildException failure) {
            if (String.valueOf(failure.getMessage()).startsWith("Exceeded maximum number of priority")) {
                return failure.getMessage();
            }
            throw new ToolFailure("CodeNarc could not run: " + failure.getMessage());
        } finally {
            System.setOut(output);
        }
    }
}
