package kiln.drivers;

import com.puppycrawl.tools.checkstyle.Checker;
import com.puppycrawl.tools.checkstyle.ConfigurationLoader;
import com.puppycrawl.tools.checkstyle.PropertiesExpander;
import com.puppycrawl.tools.checkstyle.api.AuditListener;
import com.puppycrawl.tools.checkstyle.api.CheckstyleException;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.OutputStream;
import java.lang.reflect.Constructor;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.Properties;
import javax.xml.parsers.SAXParserFactory;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.sax.SAXSource;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;
import org.xml.sax.XMLReader;

/** Runs Checkstyle. */
public final class Checkstyle {
    private Checkstyle() {}

    public static void main(String[] arguments) throws Exception {
        Settings settings = new Settings(arguments);
        System.setProperty("checkstyle.enableExternalDtdLoad", String.valueOf(settings.flag("enableExternalDtdLoad")));
        Findings findings = new Findings(settings.flag("showViolations"));
        ByteArrayOutputStream xml = new ByteArrayOutputStream();
        Checker checker = new Checker();
        try {
            configure(checker, settings);
            checker.addListener(findings);
            checker.addListener(logger("XMLLogger", xml));
            if (settings.file("sarif") != null) {
                checker.addListener(logger("SarifLogger", Files.newOutputStream(settings.file("sarif").toPath())));
            }
            checker.process(settings.files("source"));
        } catch (CheckstyleException broken) {
            throw new ToolFailure(explain(broken));
        } finally {
            checker.destroy();
        }
        writeReports(settings, findings, xml.toByteArray());
        if (findings.isEmpty()) {
            return;
        }
        boolean isTooMuch = findings.count("error") > Integer.parseInt(settings.text("maxErrors"))
                || findings.count("warning") > Integer.parseInt(settings.text("maxWarnings"));
        String found = "Checkstyle rule violations were found." + Verdict.seeReport(settings, "html", "xml", "sarif");
        Verdict.announce(settings, found + "\n" + findings.summary(), isTooMuch);
    }

    private static void configure(Checker checker, Settings settings) {
        Properties properties = new Properties();
        properties.putAll(System.getProperties());
        properties.put("basedir", settings.file("projectDir").toPath().toAbsolutePath().normalize().toString());
        properties.putAll(settings.group("configProperties").values);
        checker.setModuleClassLoader(Checker.class.getClassLoader());
        String config = settings.text("config");
        try {
            checker.configure(ConfigurationLoader.loadConfiguration(config, new PropertiesExpander(properties)));
        } catch (CheckstyleException broken) {
            throw new ToolFailure("Unable to create Root Module: config {" + config + "}.\n" + explain(broken));
        }
    }

    private static String explain(Throwable failure) {
        String own = failure.getMessage() == null ? failure.toString() : failure.getMessage();
        return failure.getCause() == null ? own : own + "\n" + explain(failure.getCause());
    }

    /** The parameter that says to close the stream has had three types. */
    private static AuditListener logger(String name, OutputStream stream) throws ReflectiveOperationException {
        for (Constructor<?> constructor : Class.forName("com.puppycrawl.tools.checkstyle." + name).getConstructors()) {
            Class<?>[] types = constructor.getParameterTypes();
            if (types.length == 2 && (types[1].isEnum() || types[1] == boolean.class)) {
                Object close = types[1].isEnum() ? types[1].getField("CLOSE").get(null) : Boolean.TRUE;
                return (AuditListener) constructor.newInstance(stream, close);
            }
        }
        throw new ToolFailure("kiln does not know this version of Checkstyle's " + name + ".");
    }

    private static void writeReports(Settings settings, Findings findings, byte[] xml) throws Exception {
        if (settings.file("xml") != null) {
            Files.write(settings.file("xml").toPath(), xml);
        }
        File html = settings.file("html");
        if (html != null && settings.file("stylesheet") == null) {
            Files.write(html.toPath(), findings.page().getBytes(StandardCharsets.UTF_8));
        } else if (html != null) {
            SAXSource stylesheet = withoutExternalEntities(settings.file("stylesheet"));
            try (OutputStream output = Files.newOutputStream(html.toPath())) {
                Transformer transformer = TransformerFactory.newInstance().newTransformer(stylesheet);
                transformer.transform(new StreamSource(new ByteArrayInputStream(xml)), new StreamResult(output));
            } catch (TransformerException failure) {
                throw new ToolFailure("Could not apply the report's stylesheet: " + failure.getMessage());
            }
        }
    }

    private static SAXSource withoutExternalEntities(File file) throws Exception {
        SAXParserFactory factory = SAXParserFactory.newInstance();
        factory.setNamespaceAware(true);
        XMLReader reader = factory.newSAXParser().getXMLReader();
        reader.setEntityResolver((publicId, systemId) -> {
            throw new SAXException(file + " names the external entity " + systemId + ", and kiln reads none.");
        });
        return new SAXSource(reader, new InputSource(file.toURI().toString()));
    }
}
