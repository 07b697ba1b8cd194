package kiln.drivers;

import java.io.File;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;

/** How the checkers end when they have found something. */
final class Verdict {
    private Verdict() {}

    /** Points to the first of these reports that was written. */
    static String seeReport(Settings settings, String... formats) {
        for (String format : formats) {
            File report = settings.file(format);
            if (report != null) {
                return " See the report at: " + report.toPath().toUri();
            }
        }
        return "";
    }

    /** Fails the task, or only warns. */
    static void announce(Settings settings, String message, boolean isTooMuch) {
        if (isTooMuch && !settings.flag("ignoreFailures")) {
            throw new ToolFailure(message);
        }
        System.err.println(message);
    }
}
