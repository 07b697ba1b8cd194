package kiln.drivers;

import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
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
        // Lombok's main class is not public.
        Method main = Class.forName("lombok.launch.Main").getMethod("main", String[].class);
        main.setAccessible(true);
        try {
            main.invoke(null, (Object) line.toArray(new String[0]));
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
    }
}
