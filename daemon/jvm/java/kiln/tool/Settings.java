package kiln.tool;

import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A driver's arguments as a tree, in the form that {@code ToolSettings} of the plugins writes. */
public final class Settings {
    public final String name;
    public final Map<String, String> values = new LinkedHashMap<>();
    public final List<Settings> groups = new ArrayList<>();
    private final List<String> items = new ArrayList<>();

    public Settings(String[] arguments) {
        this("", Arrays.asList(arguments).iterator());
    }

    private Settings(String name, Iterator<String> words) {
        this.name = name;
        while (words.hasNext()) {
            String word = words.next();
            if (word.equals("}")) {
                return;
            } else if (word.startsWith("{")) {
                groups.add(new Settings(word.substring(1), words));
            } else if (word.startsWith("@")) {
                values.put(word.substring(1), words.next());
            } else if (word.startsWith("+")) {
                items.add(word.substring(1));
            } else if (!word.isEmpty()) {
                items.add(word);
            }
        }
    }

    /** Null when it is not set. */
    public String text(String key) {
        return values.get(key);
    }

    public File file(String key) {
        return values.containsKey(key) ? new File(values.get(key)) : null;
    }

    public boolean flag(String key) {
        return Boolean.parseBoolean(values.get(key));
    }

    public List<Settings> groups(String groupName) {
        List<Settings> found = new ArrayList<>(groups);
        found.removeIf(group -> !group.name.equals(groupName));
        return found;
    }

    /** Empty when there is none. */
    public Settings group(String groupName) {
        List<Settings> found = groups(groupName);
        return found.isEmpty() ? new Settings(new String[0]) : found.get(0);
    }

    public List<String> list(String groupName) {
        return new ArrayList<>(group(groupName).items);
    }

    public List<File> files(String groupName) {
        List<File> files = new ArrayList<>();
        list(groupName).forEach(path -> files.add(new File(path)));
        return files;
    }

    /** Empty for a path without entries. */
    public String searchPath(String groupName) {
        return String.join(File.pathSeparator, list(groupName));
    }

    /** The files of the group {@code source} by the directory that they were found in, as relative paths. */
    public Map<File, List<String>> sourcesByRoot() {
        Map<File, List<String>> sources = new LinkedHashMap<>();
        List<File> roots = files("roots");
        for (File file : files("source")) {
            File root = roots.stream()
                    .filter(candidate -> file.getParentFile().toPath().startsWith(candidate.toPath()))
                    .findFirst()
                    .orElse(file.getParentFile());
            String relative = root.toPath().relativize(file.toPath()).toString();
            sources.computeIfAbsent(root, key -> new ArrayList<>()).add(relative);
        }
        return sources;
    }
}
