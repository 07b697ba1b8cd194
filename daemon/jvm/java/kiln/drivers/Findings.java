package kiln.drivers;

import com.puppycrawl.tools.checkstyle.api.AuditEvent;
import com.puppycrawl.tools.checkstyle.api.AuditListener;
import com.puppycrawl.tools.checkstyle.api.SeverityLevel;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;

/** What Checkstyle found, for the console and for the HTML report. */
final class Findings implements AuditListener {
    private final boolean showsEach;
    private final Map<String, List<AuditEvent>> byFile = new TreeMap<>();
    private final Map<String, Integer> bySeverity = new TreeMap<>();
    private int checkedFiles;

    Findings(boolean showsEach) {
        this.showsEach = showsEach;
    }

    @Override
    public void addError(AuditEvent event) {
        if (event.getSeverityLevel() == SeverityLevel.IGNORE) {
            return;
        }
        String severity = event.getSeverityLevel().getName();
        byFile.computeIfAbsent(event.getFileName(), file -> new ArrayList<>()).add(event);
        bySeverity.merge(severity, 1, Integer::sum);
        if (showsEach) {
            String label = severity.equals("warning") ? "WARN" : severity.toUpperCase(Locale.ROOT);
            System.err.println("[ant:checkstyle] [" + label + "] " + event.getFileName() + ":" + position(event) + ": "
                    + event.getMessage() + " [" + rule(event) + "]");
        }
    }

    @Override
    public void addException(AuditEvent event, Throwable thrown) {
        bySeverity.merge("error", 1, Integer::sum);
        System.err.println("Checkstyle could not read " + event.getFileName() + ": " + thrown);
    }

    @Override
    public void fileStarted(AuditEvent event) {
        checkedFiles++;
    }

    @Override
    public void fileFinished(AuditEvent event) {}

    @Override
    public void auditStarted(AuditEvent event) {}

    @Override
    public void auditFinished(AuditEvent event) {}

    boolean isEmpty() {
        return bySeverity.isEmpty();
    }

    int count(String severity) {
        return bySeverity.getOrDefault(severity, 0);
    }

    String summary() {
        StringJoiner counts = new StringJoiner(", ", "[", "]");
        bySeverity.forEach((severity, count) -> counts.add(severity + ":" + count));
        return "Checkstyle files with violations: " + byFile.size() + "\nCheckstyle violations by severity: " + counts;
    }

    String page() {
        StringBuilder page = new StringBuilder("<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<title>Checkstyle</title>\n")
                .append("<style>body{font-family:sans-serif;margin:2em}h2{font-size:1em}")
                .append("td,th{padding:.2em .8em;text-align:left;vertical-align:top}.error{color:#b00}</style>\n")
                .append("<h1>Checkstyle</h1>\n<p>Files checked: " + checkedFiles + "<br>")
                .append(summary().replace("\n", "<br>") + "</p>\n");
        byFile.forEach((file, events) -> {
            page.append("<h2>" + escape(file) + "</h2>\n<table>\n<tr><th>Line<th>Severity<th>Rule<th>Message\n");
            for (AuditEvent event : events) {
                String severity = event.getSeverityLevel().getName();
                page.append("<tr><td>" + position(event) + "<td class=\"" + severity + "\">" + severity)
                        .append("<td>" + escape(rule(event)) + "<td>" + escape(event.getMessage()) + "\n");
            }
            page.append("</table>\n");
        });
        return page.toString();
    }

    private static String position(AuditEvent event) {
        return event.getLine() + (event.getColumn() > 0 ? ":" + event.getColumn() : "");
    }

    private static String rule(AuditEvent event) {
        return event.getModuleId() != null ? event.getModuleId() : event.getSourceName().replaceAll(".*\\.|Check$", "");
    }

    private static String escape(String text) {
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
    }
}
