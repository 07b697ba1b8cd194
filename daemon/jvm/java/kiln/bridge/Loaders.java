package kiln.bridge;

import java.io.File;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The class loaders of the scripts. Number 0 has the JDK and Groovy, which is fetched when it is first named. */
final class Loaders {
    private final Worker worker;
    private final Map<Integer, ClassLoader> byNumber = new HashMap<>();
    private Thread thread;
    private ClassLoader groovyLoader;
    private Dispatch groovy;

    Loaders(Worker worker) {
        this.worker = worker;
        byNumber.put(0, new ClassLoader(Loaders.class.getClassLoader()) {
            @Override
            protected Class<?> findClass(String name) throws ClassNotFoundException {
                boolean isGroovy = name.startsWith("groovy.")
                        || name.startsWith("org.codehaus.groovy.")
                        || name.startsWith("org.apache.groovy.");
                if (!isGroovy || (groovyLoader == null && Thread.currentThread() != thread)) {
                    throw new ClassNotFoundException(name);
                }
                groovy();
                return groovyLoader.loadClass(name);
            }
        });
    }

    void define(int number, int parent, List<String> jars) {
        byNumber.put(number, new URLClassLoader(urls(jars), byNumber.get(parent)));
    }

    Class<?> find(int loader, String name) throws ClassNotFoundException {
        thread = Thread.currentThread();
        return Class.forName(name, false, byNumber.get(loader));
    }

    /** Libraries look for their services and resources through the thread's loader. */
    void enter(Class<?> type) {
        thread = Thread.currentThread();
        ClassLoader loader = type.getClassLoader();
        if (loader != null && (loader == groovyLoader || byNumber.containsValue(loader))) {
            thread.setContextClassLoader(loader);
        }
    }

    /** Whether Groovy's own rules find the members of this class. */
    static boolean isGroovy(Class<?> type) {
        return type.getName().startsWith("groovy.")
                || Reflection.supertypes(type).stream()
                        .anyMatch(supertype -> supertype.getName().equals("groovy.lang.GroovyObject"));
    }

    Dispatch groovy() {
        if (groovy == null) {
            worker.send("groovy");
            loadGroovy(worker.receive().message.list());
        }
        return groovy;
    }

    void loadGroovy(List<String> jars) {
        groovyLoader = new URLClassLoader(urls(jars), Loaders.class.getClassLoader());
        try {
            Class<?> adapter = groovyLoader.loadClass("kiln.bridge.groovy.GroovyDispatch");
            groovy = (Dispatch) adapter.getConstructor().newInstance();
        } catch (ReflectiveOperationException fault) {
            throw new IllegalStateException("Could not start Groovy", fault);
        }
    }

    private static URL[] urls(List<String> jars) {
        URL[] urls = new URL[jars.size()];
        for (int index = 0; index < urls.length; index++) {
            try {
                urls[index] = new File(jars.get(index)).toURI().toURL();
            } catch (MalformedURLException fault) {
                throw new IllegalArgumentException(jars.get(index), fault);
            }
        }
        return urls;
    }
}
