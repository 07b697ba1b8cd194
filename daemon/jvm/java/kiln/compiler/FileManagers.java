package kiln.compiler;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;
import javax.tools.ToolProvider;

/**
 * Keeps the file managers of the last few compilations, and with them their open and indexed jars.
 *
 * <p>One is used again only for the same options, and while no jar on its classpath has changed. javac lists
 * directories anew each time, but remembers where a link to one led.
 */
final class FileManagers {
    static final JavaCompiler JAVAC = ToolProvider.getSystemJavaCompiler();
    private static final int KEPT = 4;

    private final Map<String, Lease> idle = new LinkedHashMap<>();

    /** An empty key asks for one that is not kept. */
    Lease lease(String key) throws IOException {
        Lease kept;
        synchronized (idle) {
            kept = idle.remove(key);
        }
        if (kept != null && kept.stamps.equals(kept.readStamps())) {
            return kept;
        }
        if (kept != null) {
            kept.fileManager.close();
        }
        return new Lease(key);
    }

    /** The use of one file manager by one compilation at a time. */
    final class Lease implements AutoCloseable {
        final StandardJavaFileManager fileManager = JAVAC.getStandardFileManager(null, null, null);
        private final String key;
        private List<Object> stamps;
        private boolean isWorthKeeping;

        private Lease(String key) {
            this.key = key;
        }

        void keep() {
            isWorthKeeping = !key.isEmpty();
        }

        @Override
        public void close() throws IOException {
            if (!isWorthKeeping) {
                fileManager.close();
                return;
            }
            isWorthKeeping = false;
            fileManager.flush();
            stamps = readStamps();
            Lease displaced;
            synchronized (idle) {
                displaced = idle.put(key, this);
                if (idle.size() > KEPT) {
                    displaced = idle.remove(idle.keySet().iterator().next());
                }
            }
            if (displaced != null) {
                displaced.fileManager.close();
            }
        }

        private List<Object> readStamps() throws IOException {
            List<Object> current = new ArrayList<>();
            for (File entry : fileManager.getLocation(StandardLocation.CLASS_PATH)) {
                current.add(entry.getCanonicalPath());
                boolean isJar = entry.isFile();
                current.add(isJar ? Files.readAttributes(entry.toPath(), "unix:ino,size,ctime") : entry.exists());
            }
            return current;
        }
    }
}
