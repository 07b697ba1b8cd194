package kiln.drivers;

import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kiln.tool.Settings;

/** Runs delombok. */
public final class DelombokDriver {
    private DelombokDriver() {}

    public static void main(String[] arguments) throws Throwable {
        Settings settings = new Settings(arguments);
        List<String> line = new ArrayList<>(Arrays.asList("delombok", "--target", settings.text("target")));
        line.addAll(Arrays.asList("--classpath", settings.searchPath("classpath")));
        line.addAll(settings.list("options"));
        settings.files("roots").stream().filter(File::exists).forEach(root -> line.add(root.getPath()));
        // Lombok keeps what it has read of lombok.config in static fields, so each run loads it anew.
        URLClassLoader warm = (URLClassLoader) DelombokDriver.class.getClassLoader();
        try (URLClassLoader fresh = new URLClassLoader(warm.getURLs(), warm.getParent())) {
            Thread.currentThread().setContextClassLoader(fresh);
            // Its main class is not public.
            Method main = fresh.loadClass("lombok.launch.Main").getMethod("main", String[].class);
            main.setAccessible(true);
            main.invoke(null, (Object) line.toArray(new String[0]));
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
    }
}
