package kiln.tool;

import java.io.File;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import kiln.JobOutput;
import kiln.Wire;

/** Runs tools, one at a time, until the daemon goes away or has long had no work for it. */
public final class Worker {
    private static final int SECONDS_UNTIL_SHRINKING = 15;
    private static final int SECONDS_UNTIL_EXIT = 10 * 60;
    private static final int KEPT_LOADERS = 4;
    private static final long STACK_BYTES = 16L << 20;

    private final Wire wire = new Wire();
    private final BlockingQueue<Wire.Message> jobs = new LinkedBlockingQueue<>();
    /** The least recently used comes first. */
    private final Map<String, URLClassLoader> loaders = new LinkedHashMap<>(16, 0.75f, true);

    private volatile String currentId = "";

    private Worker() {}

    public static void main(String[] arguments) throws IOException {
        // A cached connection would keep serving a jar after that was rebuilt.
        new File(".").toURI().toURL().openConnection().setDefaultUseCaches(false);
        Worker worker = new Worker();
        new Thread(null, worker::serve, "tool", STACK_BYTES).start();
        // Only the end of the JVM stops a tool for certain, so that is the answer to a cancellation.
        for (Wire.Message message = worker.wire.receive();
                message != null && message.text().equals("run");
                message = worker.wire.receive()) {
            worker.jobs.add(message);
        }
        Runtime.getRuntime().halt(0);
    }

    private void serve() {
        try {
            for (Wire.Message job = nextJob(); job != null; job = nextJob()) {
                run(job);
            }
            Runtime.getRuntime().halt(0);
        } catch (Throwable unrecoverable) {
            unrecoverable.printStackTrace();
            Runtime.getRuntime().halt(1);
        }
    }

    private Wire.Message nextJob() throws InterruptedException {
        Thread.interrupted();
        Wire.Message job = jobs.poll(SECONDS_UNTIL_SHRINKING, TimeUnit.SECONDS);
        if (job != null) {
            return job;
        }
        System.gc();
        return jobs.poll(SECONDS_UNTIL_EXIT, TimeUnit.SECONDS);
    }

    private void run(Wire.Message job) throws IOException {
        currentId = job.text();
        wire.send("started", currentId);
        String key = job.text();
        URLClassLoader loader = loader(key, job.list());
        Properties properties = (Properties) System.getProperties().clone();
        // Tools keep the streams that they first saw, so every one of them writes to the present job.
        JobOutput.install(wire, () -> currentId);
        Thread.currentThread().setContextClassLoader(loader);
        String failure = call(loader, job.text(), job.list());
        Thread.currentThread().setContextClassLoader(null);
        System.setProperties(properties);
        if (key.isEmpty()) {
            loader.close();
        }
        wire.send("done", currentId, failure == null, failure);
    }

    /** Null for success. Otherwise the message of a driver, or nothing. */
    private static String call(ClassLoader loader, String className, List<String> arguments) {
        try {
            Method main = loader.loadClass(className).getMethod("main", String[].class);
            main.setAccessible(true);
            main.invoke(null, (Object) arguments.toArray(new String[0]));
            return null;
        } catch (InvocationTargetException thrown) {
            // The driver's loader has a class of its own by this name.
            if (thrown.getCause().getClass().getName().equals("kiln.tool.ToolFailure")) {
                return String.valueOf(thrown.getCause().getMessage());
            }
            thrown.getCause().printStackTrace();
            return "";
        } catch (ReflectiveOperationException | LinkageError absent) {
            return "Could not start " + className + ": " + absent;
        }
    }

    /** An empty key asks for a loader that is not kept. */
    private URLClassLoader loader(String key, List<String> classpath) throws IOException {
        URLClassLoader loader = loaders.get(key);
        if (loader != null) {
            return loader;
        }
        URL[] urls = new URL[classpath.size()];
        for (int index = 0; index < urls.length; index++) {
            urls[index] = new File(classpath.get(index)).toURI().toURL();
        }
        loader = new URLClassLoader(urls, ClassLoader.getSystemClassLoader().getParent());
        if (!key.isEmpty()) {
            loaders.put(key, loader);
        }
        if (loaders.size() > KEPT_LOADERS) {
            Iterator<URLClassLoader> oldest = loaders.values().iterator();
            oldest.next().close();
            oldest.remove();
        }
        return loader;
    }
}
