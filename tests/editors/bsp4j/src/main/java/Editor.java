import ch.epfl.scala.bsp4j.*;
import com.google.gson.Gson;
import com.google.gson.JsonElement;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.eclipse.lsp4j.jsonrpc.Launcher;
import org.eclipse.lsp4j.jsonrpc.json.MessageJsonHandler;

/** Does with the build in its argument what an editor would, and prints what it sees. */
public final class Editor {
    public interface Server extends BuildServer, JavaBuildServer, JvmBuildServer {}

    private static final String PRICES = "prices/src/main/java/prices/Prices.java";

    private final Path root;
    private final Inbox inbox = new Inbox();
    private final Process process;
    private final Server server;
    private final Gson gson;
    private final Map<String, BuildTargetIdentifier> ids = new TreeMap<>();

    private Editor(Path root) throws IOException {
        this.root = root;
        var details = new Gson().fromJson(Files.readString(root.resolve(".bsp/kiln.json")), BspConnectionDetails.class);
        var command = new ProcessBuilder(details.getArgv()).directory(root.toFile());
        process = command.redirectError(ProcessBuilder.Redirect.INHERIT).start();
        var launcher =
                Launcher.createLauncher(inbox, Server.class, process.getInputStream(), process.getOutputStream());
        launcher.startListening();
        server = launcher.getRemoteProxy();
        gson = new MessageJsonHandler(Map.of()).getGson();
    }

    public static void main(String[] arguments) {
        try {
            Editor editor = new Editor(Path.of(arguments[0]));
            editor.importBuild();
            editor.editSources();
            editor.testAndRun();
            editor.editScripts();
            editor.leave();
            System.exit(0);
        } catch (Exception failure) {
            failure.printStackTrace();
            System.exit(1);
        }
    }

    private void importBuild() throws Exception {
        var languages = new BuildClientCapabilities(List.of("java"));
        String rootUri = root.toUri().toString();
        var hello = new InitializeBuildParams("editor", "1", Bsp4j.PROTOCOL_VERSION, rootUri, languages);
        say("server", server.buildInitialize(hello).get().getDisplayName());
        server.onBuildInitialized();
        List<BuildTarget> targets = server.workspaceBuildTargets().get().getTargets();
        targets.forEach(target -> ids.put(target.getDisplayName(), target.getId()));
        for (BuildTarget target : targets) {
            var needs = target.getDependencies().stream().map(this::name).toList();
            say(target.getDisplayName(), target.getTags(), "needs", needs,
                    "test", target.getCapabilities().getCanTest(), "run", target.getCapabilities().getCanRun());
        }
        say("Java", data(targets.get(2).getData(), JvmBuildTarget.class).getJavaVersion());

        var tests = target("prices [test]");
        var directories = server.buildTargetSources(new SourcesParams(tests)).get();
        for (SourceItem source : directories.getItems().get(0).getSources()) {
            say("source", file(source.getUri()), source.getKind(), "generated", source.getGenerated());
        }
        var document = new TextDocumentIdentifier(root.resolve(PRICES).toUri().toString());
        var owners = server.buildTargetInverseSources(new InverseSourcesParams(document)).get();
        say("owner", name(owners.getTargets().get(0)));
        var resources = server.buildTargetResources(new ResourcesParams(tests)).get();
        say("resources", files(resources.getItems().get(0).getResources()));
        var outputs = server.buildTargetOutputPaths(new OutputPathsParams(tests)).get().getItems().get(0);
        say("outputs", files(outputs.getOutputPaths().stream().map(OutputPathItem::getUri).toList()));
        var sources = server.buildTargetDependencySources(new DependencySourcesParams(tests)).get();
        say("library sources", files(sources.getItems().get(0).getSources()));
        var modules = server.buildTargetDependencyModules(new DependencyModulesParams(tests)).get();
        var junit = data(modules.getItems().get(0).getModules().get(0).getData(), MavenDependencyModule.class);
        String classifier = junit.getArtifacts().get(1).getClassifier();
        say("module", junit.getOrganization(), junit.getName(), junit.getVersion(), classifier);
        var javac = server.buildTargetJavacOptions(new JavacOptionsParams(tests)).get().getItems().get(0);
        say("javac", javac.getOptions(), files(javac.getClasspath()), file(javac.getClassDirectory()));
    }

    private void editSources() throws Exception {
        compile("at first");
        edit(PRICES, "count * price", "count * prize");
        compile("with a typo");
        edit(PRICES, "count * prize", "count * price");
        compile("as before");
        edit(PRICES, "count * price", "(int) count * price");
        compile("with a warning");
        Files.writeString(root.resolve(PRICES).resolveSibling("Other.java"), "package prices; class Other {}");
        compile("with another file");
        edit(PRICES, "(int) ", "");
        compile("without the warning");
        say("cleaned", server.buildTargetCleanCache(new CleanCacheParams(target("prices [main]"))).get().getCleaned());
        compile("after cleaning");
    }

    private void compile(String when) throws Exception {
        var request = new CompileParams(target("app [main]"));
        request.setOriginId(when);
        CompileResult result = server.buildTargetCompile(request).get();
        say("compile", result.getOriginId(), result.getStatusCode());
        inbox.take(PublishDiagnosticsParams.class).forEach(this::show);
        List<TaskFinishParams> finished = inbox.take(TaskFinishParams.class);
        for (CompileReport report : reports("compile-report", CompileReport.class, finished)) {
            if (!report.getNoOp() && name(report.getTarget()).startsWith("prices")) {
                say("  compiled prices with", report.getErrors(), "errors and", report.getWarnings(), "warnings");
            }
        }
    }

    private void testAndRun() throws Exception {
        var request = new TestParams(target("prices [test]"));
        test(request);
        request.setArguments(List.of("--tests", "*.multiplies"));
        test(request);
        var ofTests = server.buildTargetJvmTestEnvironment(new JvmTestEnvironmentParams(target("prices [test]"))).get();
        say("tests run in", file(Path.of(ofTests.getItems().get(0).getWorkingDirectory()).toUri().toString()));

        var ofPrograms = server.buildTargetJvmRunEnvironment(new JvmRunEnvironmentParams(target("app [main]"))).get();
        JvmEnvironmentItem program = ofPrograms.getItems().get(0);
        var present = program.getClasspath().stream().filter(uri -> Files.exists(Path.of(URI.create(uri)))).toList();
        say("program", program.getMainClasses().get(0).getClassName(), files(present));
        var run = new RunParams(ids.get("app [main]"));
        run.setArguments(List.of("two words", "it's"));
        say("run", server.buildTargetRun(run).get().getStatusCode());
        say(inbox.await(LogMessageParams.class, log -> log.getMessage().startsWith("total")).getMessage());
    }

    private void test(TestParams request) throws Exception {
        say("test", server.buildTargetTest(request).get().getStatusCode());
        List<TaskFinishParams> finished = inbox.take(TaskFinishParams.class);
        reports("test-finish", TestFinish.class, finished).stream()
                .map(test -> test.getDisplayName() + " " + test.getStatus() + " " + firstLine(test.getMessage()))
                .sorted()
                .forEach(line -> say(" ", line));
        for (TestReport report : reports("test-report", TestReport.class, finished)) {
            say(" ", name(report.getTarget()), "passed", report.getPassed(), "failed", report.getFailed(),
                    "skipped", report.getSkipped());
        }
    }

    private void editScripts() throws Exception {
        edit("app/build.gradle", "application {", "sourceSets { extra }\napplication {");
        BuildTargetEvent change = inbox.await(DidChangeBuildTarget.class, changes -> true).getChanges().get(0);
        say("changed", change.getKind(), change.getTarget().getUri().contains("extra"));
        edit("app/build.gradle", "mainClass =", "mainKlass =");
        show(inbox.await(PublishDiagnosticsParams.class, diagnostics -> true));
        try {
            server.workspaceReload().get();
        } catch (ExecutionException refused) {
            say("reload refused, with", server.workspaceBuildTargets().get().getTargets().size(), "targets left");
        }
        edit("app/build.gradle", "mainKlass =", "mainClass =");
        server.workspaceReload().get();
        show(inbox.await(PublishDiagnosticsParams.class, diagnostics -> true));
    }

    private void leave() throws Exception {
        server.buildShutdown().get();
        server.onBuildExit();
        say("exit", process.waitFor(), "open tasks", inbox.openTasks());
    }

    private void show(PublishDiagnosticsParams published) {
        say(" ", file(published.getTextDocument().getUri()), "reset", published.getReset(),
                "count", published.getDiagnostics().size());
        for (Diagnostic diagnostic : published.getDiagnostics()) {
            Position start = diagnostic.getRange().getStart();
            Position end = diagnostic.getRange().getEnd();
            String range = start.getLine() + ":" + start.getCharacter() + "-" + end.getCharacter();
            say("   ", diagnostic.getSeverity(), range, firstLine(diagnostic.getMessage()));
        }
    }

    /** Saves by renaming, so that the server never sees half a file. */
    private void edit(String file, String before, String after) throws IOException {
        String text = Files.readString(root.resolve(file)).replace(before, after);
        Path draft = Files.writeString(root.resolve("draft"), text);
        Files.move(draft, root.resolve(file), StandardCopyOption.ATOMIC_MOVE);
    }

    private <T> List<T> reports(String kind, Class<T> type, List<TaskFinishParams> finished) {
        var ofKind = finished.stream().filter(task -> kind.equals(task.getDataKind()));
        return ofKind.map(task -> data(task.getData(), type)).toList();
    }

    private <T> T data(Object data, Class<T> type) {
        return gson.fromJson((JsonElement) data, type);
    }

    private List<BuildTargetIdentifier> target(String name) {
        return List.of(ids.get(name));
    }

    private String name(BuildTargetIdentifier id) {
        return ids.keySet().stream().filter(name -> ids.get(name).equals(id)).findFirst().orElseThrow();
    }

    /** A file outside the build goes by its name. */
    private String file(String uri) {
        Path path = Path.of(URI.create(uri));
        return (path.startsWith(root) ? root.relativize(path) : path.getFileName()) + (uri.endsWith("/") ? "/" : "");
    }

    private List<String> files(List<String> uris) {
        return uris.stream().map(this::file).toList();
    }

    private static String firstLine(String text) {
        return text == null ? "" : text.lines().findFirst().orElse("");
    }

    private static void say(Object... words) {
        System.out.println(Stream.of(words).map(String::valueOf).collect(Collectors.joining(" ")).stripTrailing());
    }
}
