package kiln.drivers;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;
import org.jacoco.core.analysis.Analyzer;
import org.jacoco.core.analysis.CoverageBuilder;
import org.jacoco.core.analysis.IBundleCoverage;
import org.jacoco.core.analysis.IClassCoverage;
import org.jacoco.core.analysis.ICoverageNode.ElementType;
import org.jacoco.core.tools.ExecFileLoader;
import org.jacoco.report.DirectorySourceFileLocator;
import org.jacoco.report.FileMultiReportOutput;
import org.jacoco.report.IReportVisitor;
import org.jacoco.report.MultiReportVisitor;
import org.jacoco.report.MultiSourceFileLocator;
import org.jacoco.report.check.Limit;
import org.jacoco.report.check.Rule;
import org.jacoco.report.check.RulesChecker;
import org.jacoco.report.csv.CSVFormatter;
import org.jacoco.report.html.HTMLFormatter;
import org.jacoco.report.xml.XMLFormatter;

/** Writes JaCoCo's reports, and checks its rules. */
public final class Jacoco {
    private static final int TAB_WIDTH = 4;

    private Jacoco() {}

    public static void main(String[] arguments) throws IOException {
        Settings settings = new Settings(arguments);
        ExecFileLoader data = new ExecFileLoader();
        for (File file : settings.files("executionData")) {
            try {
                data.load(file);
            } catch (IOException broken) {
                throw new ToolFailure("Unable to read execution data file " + file + ": " + broken.getMessage());
            }
        }
        IBundleCoverage bundle = analyze(settings, data);
        MultiSourceFileLocator sources = new MultiSourceFileLocator(TAB_WIDTH);
        for (String directory : settings.searchPath("sourceDirectories").split(File.pathSeparator)) {
            sources.add(new DirectorySourceFileLocator(new File(directory), settings.text("encoding"), TAB_WIDTH));
        }
        List<String> violations = new ArrayList<>();
        IReportVisitor visitor = visitor(settings, violations);
        visitor.visitInfo(data.getSessionInfoStore().getInfos(), data.getExecutionDataStore().getContents());
        visitor.visitBundle(bundle, sources);
        visitor.visitEnd();
        if (!violations.isEmpty()) {
            Verdict.announce(settings, String.join("\n", violations), true);
        }
    }

    private static IBundleCoverage analyze(Settings settings, ExecFileLoader data) {
        CoverageBuilder builder = new CoverageBuilder();
        Analyzer analyzer = new Analyzer(data.getExecutionDataStore(), builder);
        for (File file : settings.files("classDirectories")) {
            try {
                analyzer.analyzeAll(file);
            } catch (IOException broken) {
                String hint = broken.getCause() instanceof IllegalArgumentException
                        ? "\nClasses of a newer Java need a newer JaCoCo; see jacoco.toolVersion."
                        : "";
                throw new ToolFailure(broken.getMessage() + "\n" + broken.getCause() + hint);
            }
        }
        for (IClassCoverage changed : builder.getNoMatchClasses()) {
            System.err.println("Execution data for class " + changed.getName() + " does not match.");
        }
        return builder.getBundle(settings.text("name"));
    }

    private static IReportVisitor visitor(Settings settings, List<String> violations) throws IOException {
        List<IReportVisitor> visitors = new ArrayList<>();
        if (settings.file("html") != null) {
            visitors.add(new HTMLFormatter().createVisitor(new FileMultiReportOutput(settings.file("html"))));
        }
        if (settings.file("xml") != null) {
            visitors.add(new XMLFormatter().createVisitor(Files.newOutputStream(settings.file("xml").toPath())));
        }
        if (settings.file("csv") != null) {
            visitors.add(new CSVFormatter().createVisitor(Files.newOutputStream(settings.file("csv").toPath())));
        }
        List<Rule> rules = new ArrayList<>();
        try {
            settings.groups("rule").forEach(rule -> rules.add(rule(rule)));
        } catch (IllegalArgumentException unknown) {
            throw new ToolFailure("A coverage rule is not valid: " + unknown.getMessage());
        }
        RulesChecker checker = new RulesChecker();
        checker.setRules(rules);
        visitors.add(checker.createVisitor((node, rule, limit, message) -> violations.add(message)));
        return new MultiReportVisitor(visitors);
    }

    private static Rule rule(Settings settings) {
        Rule rule = new Rule();
        rule.setElement(ElementType.valueOf(settings.text("element")));
        rule.setIncludes(String.join(":", settings.list("includes")));
        rule.setExcludes(String.join(":", settings.list("excludes")));
        for (Settings bounds : settings.groups("limit")) {
            Limit limit = rule.createLimit();
            set(limit, "setCounter", bounds.text("counter"));
            set(limit, "setValue", bounds.text("value"));
            Optional.ofNullable(bounds.text("minimum")).ifPresent(limit::setMinimum);
            Optional.ofNullable(bounds.text("maximum")).ifPresent(limit::setMaximum);
        }
        return rule;
    }

    /** Older versions take a constant, and newer ones its name. */
    private static void set(Limit limit, String setter, String name) {
        for (java.lang.reflect.Method method : Limit.class.getMethods()) {
            if (method.getName().equals(setter)) {
                Class<?> type = method.getParameterTypes()[0];
                try {
                    method.invoke(limit, type.isEnum() ? type.getField(name).get(null) : name);
                } catch (ReflectiveOperationException unknown) {
                    throw new IllegalArgumentException("JaCoCo knows no " + name + ".", unknown);
                }
            }
        }
    }
}
