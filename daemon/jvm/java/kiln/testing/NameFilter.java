package kiln.testing;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/** Chooses tests by the patterns of {@code --tests}, of {@code --failed} and of the task's {@code filter}. */
final class NameFilter {
    private final List<BiPredicate<String, String>> includes;
    private final List<BiPredicate<String, String>> commandLine;
    private final List<BiPredicate<String, String>> chosen;
    private final List<BiPredicate<String, String>> excludes;
    private final Set<String> partlyExcluded;

    /** Takes its lists in the order of the request. */
    NameFilter(Supplier<List<String>> lists) {
        includes = compile(lists.get());
        commandLine = compile(lists.get());
        chosen = compile(lists.get());
        excludes = compile(lists.get());
        partlyExcluded = new HashSet<>(lists.get());
    }

    boolean isEmpty() {
        return includes.isEmpty() && commandLine.isEmpty() && chosen.isEmpty() && excludes.isEmpty();
    }

    /** Without a method, asks whether the class is chosen as a whole. */
    boolean accepts(String className, String method) {
        return (includes.isEmpty() || matches(includes, className, method))
                && (commandLine.isEmpty() || matches(commandLine, className, method))
                && (chosen.isEmpty() || matches(chosen, className, method))
                && !matches(excludes, className, method)
                && (method != null || !partlyExcluded.contains(className));
    }

    boolean excludesWhole(String className) {
        return matches(excludes, className, null);
    }

    /** Whether a suite is asked for by its name, and not merely left unexcluded. */
    boolean names(String suite) {
        return !(includes.isEmpty() && commandLine.isEmpty()) && accepts(suite, null);
    }

    private static boolean matches(List<BiPredicate<String, String>> patterns, String className, String method) {
        return patterns.stream().anyMatch(pattern -> pattern.test(className, method));
    }

    /** A star stands for any text. A pattern that starts with a capital leaves out the package. */
    private static List<BiPredicate<String, String>> compile(List<String> patterns) {
        List<BiPredicate<String, String>> compiled = new ArrayList<>();
        for (String text : patterns) {
            List<String> literals = new ArrayList<>();
            for (String literal : text.split("\\*", -1)) {
                literals.add(Pattern.quote(literal));
            }
            Pattern pattern = Pattern.compile(String.join(".*", literals));
            boolean isSimple = !text.isEmpty() && Character.isUpperCase(text.charAt(0));
            compiled.add((className, method) -> {
                String name = isSimple ? className.substring(className.lastIndexOf('.') + 1) : className;
                return pattern.matcher(name).matches()
                        || method != null && pattern.matcher(name + "." + method).matches();
            });
        }
        return compiled;
    }
}
