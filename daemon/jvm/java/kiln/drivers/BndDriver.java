package kiln.drivers;

import aQute.bnd.osgi.Builder;
import aQute.bnd.osgi.Jar;
import aQute.bnd.osgi.Processor;
import aQute.bnd.version.MavenVersion;
import java.io.File;
import java.io.OutputStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.Properties;
import java.util.jar.Manifest;
import kiln.tool.Settings;
import kiln.tool.ToolFailure;

/** Rewrites a jar as a bundle. */
public final class BndDriver {
    private final Settings task;
    private final File archive;

    private BndDriver(Settings task) {
        this.task = task;
        archive = task.file("archive");
    }

    public static void main(String[] arguments) throws Exception {
        Path scratch = Files.createTempDirectory("kiln-bnd");
        File settings = scratch.resolve("settings.bnd").toFile();
        File original = scratch.resolve("original.jar").toFile();
        try {
            new BndDriver(new Settings(arguments)).build(settings, original);
        } finally {
            Files.deleteIfExists(settings.toPath());
            Files.deleteIfExists(original.toPath());
            Files.delete(scratch);
        }
    }

    private void build(File settings, File original) throws Exception {
        Properties macros = new Properties();
        macros.putAll(task.group("macros").values);
        try (Builder builder = new Builder(new Processor(macros, false))) {
            writeSettings(settings);
            builder.setProperties(settings, task.file("project"));
            if (builder.is("-nobundles")) {
                return;
            }
            if (builder.getProperty("-sub") != null) {
                throw new ToolFailure("Sub-bundles are not supported by this task.");
            }
            Files.copy(archive.toPath(), original.toPath(), StandardCopyOption.REPLACE_EXISTING);
            Jar jar = new Jar(archive.getName(), original);
            jar.updateModified(archive.lastModified(), "the time of the jar task");
            jar.setManifest(new Manifest());
            builder.setJar(jar);
            configure(builder);
            Jar bundle = builder.build();
            if (builder.isOk()) {
                bundle.write(archive);
                Files.setLastModifiedTime(archive.toPath(), Files.getLastModifiedTime(original.toPath()));
            }
            builder.getWarnings().forEach(warning -> System.err.println("warning: " + warning));
            if (!builder.isOk()) {
                String errors = String.join("\n", builder.getErrors());
                throw new ToolFailure("Bundle " + archive.getName() + " has errors:\n" + errors);
            }
        }
    }

    /** The instructions win over the manifest's headers. In both, "${.}" is the directory that they come from. */
    private void writeSettings(File settings) throws Exception {
        Properties given = new Properties();
        given.load(new StringReader(task.text("instructions")));
        Properties all = new Properties();
        task.group("headers").values.forEach((name, value) -> all.put(name, here(value, task.file("project"))));
        given.forEach((name, value) -> all.put(name, here(value, task.file("base"))));
        try (OutputStream stream = Files.newOutputStream(settings.toPath())) {
            all.store(stream, null);
        }
    }

    private static String here(Object value, File directory) {
        return value.toString().replace("${.}", directory.getPath());
    }

    private void configure(Builder builder) throws Exception {
        String classpath = task.searchPath("classpath");
        String sourcepath = task.searchPath("sourcepath");
        builder.setProperty("project.output", task.text("classes"));
        builder.setProperty("project.buildpath", classpath);
        builder.setProperty("project.sourcepath", sourcepath);
        builder.setClasspath(Arrays.stream(existing(classpath)).filter(BndDriver::holdsClasses).toArray(File[]::new));
        builder.setSourcepath(existing(sourcepath));
        supply(builder, "-reproducible", task.text("reproducible"));
        supply(builder, "-compression", task.text("compression"));
        supply(builder, "Bundle-SymbolicName", task.text("name"));
        MavenVersion version = MavenVersion.parseMavenString(task.text("version"));
        supply(builder, "Bundle-Version", version.getOSGiVersion().toString());
    }

    private static void supply(Builder builder, String name, String value) {
        String own = builder.getProperty(name);
        if (own == null || own.trim().isEmpty() || own.equals("<<EMPTY>>")) {
            builder.setProperty(name, value);
        }
    }

    private static File[] existing(String path) {
        return Arrays.stream(path.split(File.pathSeparator)).map(File::new).filter(File::exists).toArray(File[]::new);
    }

    private static boolean holdsClasses(File entry) {
        return entry.isDirectory() || entry.getName().endsWith(".jar") || entry.getName().endsWith(".zip");
    }
}
