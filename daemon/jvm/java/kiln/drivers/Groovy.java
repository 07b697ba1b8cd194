package kiln.drivers;

import groovy.lang.Binding;
import groovy.lang.GroovyClassLoader;
import groovy.lang.GroovyShell;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import kiln.tool.Settings;
import org.codehaus.groovy.control.CompilationFailedException;
import org.codehaus.groovy.control.CompilationUnit;
import org.codehaus.groovy.control.CompilerConfiguration;
import org.codehaus.groovy.control.customizers.ImportCustomizer;
import org.codehaus.groovy.control.messages.SimpleMessage;
import org.codehaus.groovy.tools.javac.JavaAwareCompilationUnit;

/** Compiles Groovy, together with the Java beside it. */
public final class Groovy {
    private Groovy() {}

    public static void main(String[] arguments) throws IOException {
        Settings settings = new Settings(arguments);
        File stubs = settings.file("stubDir") != null
                ? settings.file("stubDir")
                : Files.createTempDirectory("groovy-stubs").toFile();
        CompilerConfiguration configuration = configuration(settings, stubs);
        // The build's libraries bring transformations, and may have changed since the last compilation.
        try (GroovyClassLoader loader = new GroovyClassLoader(Groovy.class.getClassLoader(), configuration)) {
            String path = settings.searchPath("transformations") + File.pathSeparator + settings.searchPath("classpath");
            for (String entry : path.split(File.pathSeparator)) {
                if (!entry.isEmpty()) {
                    loader.addURL(new File(entry).toURI().toURL());
                }
            }
            Thread.currentThread().setContextClassLoader(loader);
            if (settings.file("configurationScript") != null) {
                runScript(settings.file("configurationScript"), configuration, loader);
            }
            compile(settings, configuration, loader, stubs);
        } catch (CompilationFailedException errors) {
            System.err.println(errors.getMessage());
            Javac.finish(settings, false);
        } finally {
            if (!settings.flag("keepStubs")) {
                filesBelow(stubs).sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
            }
        }
    }

    private static void compile(
            Settings settings, CompilerConfiguration configuration, GroovyClassLoader loader, File stubs)
            throws IOException {
        // A script among the resources on the classpath is not one of the sources.
        loader.setResourceLoader(name -> null);
        JavaAwareCompilationUnit unit = new JavaAwareCompilationUnit(configuration, loader);
        List<File> sources = settings.files("source");
        // Groovy writes stubs only when it has Java to compile.
        boolean processesStubs = settings.flag("javaAnnotationProcessing");
        if (processesStubs) {
            Files.createDirectories(stubs.toPath());
            sources.add(Files.write(new File(stubs, "Stubs.java").toPath(), new byte[0]).toFile());
        }
        unit.addSources(sources.toArray(new File[0]));
        unit.setCompilerFactory(ignored -> (List<String> files, CompilationUnit whole) -> {
            List<String> all = new ArrayList<>(files);
            if (processesStubs) {
                filesBelow(stubs).map(Path::toString).filter(file -> file.endsWith(".java")).forEach(all::add);
            }
            if (!Javac.compile(settings, all.stream().distinct().collect(Collectors.toList()), stubs)) {
                whole.getErrorCollector().addFatalError(new SimpleMessage("The Java sources did not compile.", whole));
            }
        });
        unit.compile();
    }

    private static CompilerConfiguration configuration(Settings settings, File stubs) {
        CompilerConfiguration configuration = new CompilerConfiguration();
        configuration.setTargetDirectory(settings.file("destination"));
        configuration.setSourceEncoding(settings.text("encoding"));
        configuration.setTargetBytecode(settings.text("targetCompatibility"));
        configuration.setVerbose(settings.flag("verbose"));
        configuration.setScriptExtensions(new HashSet<>(settings.list("scriptExtensions")));
        configuration.setDisabledGlobalASTTransformations(new HashSet<>(settings.list("disabledTransformations")));
        settings.group("optimizationOptions").values.forEach(
                (name, value) -> configuration.getOptimizationOptions().put(name, Boolean.valueOf(value)));
        if (settings.flag("parameters")) {
            // Groovy 2.4 lacks the method.
            org.codehaus.groovy.runtime.InvokerHelper.setProperty(configuration, "parameters", true);
        }
        Map<String, Object> joint = new HashMap<>();
        joint.put("stubDir", stubs);
        joint.put("keepStubs", true);
        configuration.setJointCompilationOptions(joint);
        return configuration;
    }

    private static void runScript(File script, CompilerConfiguration configuration, ClassLoader loader)
            throws IOException {
        Binding binding = new Binding();
        binding.setVariable("configuration", configuration);
        CompilerConfiguration ofScript = new CompilerConfiguration();
        ofScript.addCompilationCustomizers(new ImportCustomizer()
                .addStaticStars("org.codehaus.groovy.control.customizers.builder.CompilerCustomizationBuilder"));
        new GroovyShell(loader, binding, ofScript).evaluate(script);
    }

    private static Stream<Path> filesBelow(File directory) {
        try (Stream<Path> files = Files.walk(directory.toPath())) {
            return files.collect(Collectors.toList()).stream();
        } catch (IOException absent) {
            return Stream.empty();
        }
    }
}
