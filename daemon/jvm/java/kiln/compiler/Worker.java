package kiln.compiler;

import java.io.File;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import kiln.JobOutput;
import kiln.Wire;

/** Runs any number of compilations at once, until the daemon goes away or has long had no work for it. */
public final class Worker {
    private static final int SECONDS_UNTIL_SHRINKING = 15;
    private static final int SECONDS_UNTIL_EXIT = 15 * 60;
    private static final long STACK_BYTES = 16L << 20;

    private final Wire wire = new Wire();
    private final FileManagers fileManagers = new FileManagers();
    private final Map<String, Compilation> running = new ConcurrentHashMap<>();
    private final InheritableThreadLocal<String> currentId = new InheritableThreadLocal<>();
    private final ExecutorService threads =
            Executors.newCachedThreadPool(work -> new Thread(null, work, "javac", STACK_BYTES));
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    private ScheduledFuture<?> nextIdleStep;

    private Worker() {}

    public static void main(String[] arguments) throws IOException {
        // A cached connection would keep serving a processor's jar after that was rebuilt.
        new File(".").toURI().toURL().openConnection().setDefaultUseCaches(false);
        new Worker().serve();
        System.exit(0);
    }

    private void serve() throws IOException {
        // What a processor prints is credited to the compilation that runs it.
        JobOutput.install(wire, currentId::get);
        whenIdle(SECONDS_UNTIL_SHRINKING, this::shrink);
        for (Wire.Message message = wire.receive(); message != null; message = wire.receive()) {
            String kind = message.text();
            String id = message.text();
            if (kind.equals("compile")) {
                Compilation compilation = new Compilation(id, message, wire);
                running.put(id, compilation);
                threads.execute(() -> run(id, compilation));
            } else {
                Compilation compilation = running.get(id);
                if (compilation != null) {
                    compilation.cancel();
                }
            }
        }
    }

    private void run(String id, Compilation compilation) {
        currentId.set(id);
        try {
            wire.send("done", id, compilation.run(fileManagers));
        } catch (Error unrecoverable) {
            Runtime.getRuntime().halt(1);
        }
        running.remove(id);
        whenIdle(SECONDS_UNTIL_SHRINKING, this::shrink);
    }

    private void shrink() {
        whenIdle(SECONDS_UNTIL_EXIT, () -> Runtime.getRuntime().halt(0));
        System.gc();
        wire.send("idle", "");
    }

    private synchronized void whenIdle(int seconds, Runnable step) {
        if (nextIdleStep != null) {
            nextIdleStep.cancel(false);
        }
        Runnable unlessBusy = () -> {
            if (running.isEmpty()) {
                step.run();
            }
        };
        nextIdleStep = timer.schedule(unlessBusy, seconds, TimeUnit.SECONDS);
    }
}
