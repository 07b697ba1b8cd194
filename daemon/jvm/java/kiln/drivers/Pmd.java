package kiln.drivers;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;
import org.apache.tools.ant.BuildException;

/** Runs PMD. */
public final class Pmd {
    private static final String COUNT = "violations";

    private Pmd() {}

    public static void main(String[] arguments) throws IOException, ClassNotFoundException {
        Settings settings = new Settings(arguments);
        AntTask task = new AntTask("pmd", "net.sourceforge.pmd.ant.PMDTask")
                .set("failuresPropertyName", COUNT)
                .set("minimumPriority", settings.text("rulesMinimumPriority"))
                .set("threads", settings.text("threads"))
                .set("noCache", true);
        task.addSources(settings);
        for (String group : new String[] {"ruleSets", "ruleSetFiles"}) {
            settings.list(group).forEach(rules -> task.child("ruleset").text(rules));
        }
        if (!settings.searchPath("classpath").isEmpty()) {
            task.child("auxclasspath").set("path", settings.searchPath("classpath"));
        }
        for (String format : new String[] {"html", "xml", "csv", "sarif"}) {
            if (settings.file(format) != null) {
                task.child("formatter").set("type", format).set("toFile", settings.file(format));
            }
        }
        int violations = run(task, settings.flag("consoleOutput"));
        if (violations > 0) {
            String message = violations + " PMD rule violations were found." + Verdict.seeReport(settings, "html", "xml");
            Verdict.announce(settings, message, violations > Integer.parseInt(settings.text("maxFailures")));
        }
    }

    private static int run(AntTask task, boolean showsViolations) throws IOException {
        File listing = File.createTempFile("pmd", ".txt");
        try {
            task.child("formatter").set("type", "text").set("toFile", listing);
            String count = task.run().getProperty(COUNT);
            if (showsViolations) {
                Files.copy(listing.toPath(), System.err);
            }
            return count == null ? 0 : Integer.parseInt(count);
        } catch (BuildException broken) {
            throw new ToolFailure("PMD could not run: " + broken.getMessage());
        } finally {
            Files.delete(listing.toPath());
        }
    }
}
