package kiln.bridge;

import java.io.File;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Supplier;

/** Writes one message, in the form that {@code foreign/decoding.rs} reads. */
final class Encoder {
    /** The daemon's exact numbers hold no more. */
    private static final int MOST_DIGITS = 28;

    private final Heap heap;
    private final List<Object> fields = new ArrayList<>();

    Encoder(Heap heap) {
        this.heap = heap;
    }

    Object[] message(String kind, List<Object> values) {
        add(kind);
        for (Heap.Shared link : new ArrayList<>(heap.shared.values())) {
            if (link.hasChanged()) {
                add(link.number);
                contents(link);
            }
        }
        add(0, values.size());
        values.forEach(this::value);
        return fields.toArray();
    }

    private void add(Object... more) {
        fields.addAll(Arrays.asList(more));
    }

    private void value(Object value) {
        Object original = withoutAdapter(value);
        if (heap.scriptNumbers.containsKey(original)) {
            add("script", heap.scriptNumbers.get(original));
        } else if (heap.sharedByIdentity.containsKey(value)) {
            add("shared", heap.sharedByIdentity.get(value).number);
        } else if (!plain(value) && !container(value)) {
            handle(value);
        }
    }

    private static Object withoutAdapter(Object value) {
        if (value != null && Proxy.isProxyClass(value.getClass())) {
            return Proxy.getInvocationHandler(value);
        }
        return value instanceof Script.Adapter ? ((Script.Adapter) value).script() : value;
    }

    private boolean plain(Object value) {
        if (value == null) {
            add("null");
        } else if (value instanceof Boolean) {
            add("boolean", value);
        } else if (value instanceof String || value instanceof Character || isInterpolated(value)) {
            add("string", value.toString());
        } else if (value instanceof Double || value instanceof Float) {
            add("double", value);
        } else if (isInteger(value)) {
            add("integer", value);
        } else if (value instanceof BigDecimal && fits((BigDecimal) value)) {
            add("decimal", ((BigDecimal) value).toPlainString());
        } else if (value.getClass() == File.class) {
            add("file", value);
        } else if (value instanceof Path && ((Path) value).getFileSystem() == FileSystems.getDefault()) {
            add("path", value.toString());
        } else if (value instanceof Class) {
            add("class");
            type((Class<?>) value);
        } else {
            return false;
        }
        return true;
    }

    private static boolean isInterpolated(Object value) {
        return value.getClass().getName().equals("org.codehaus.groovy.runtime.GStringImpl");
    }

    private static boolean isInteger(Object value) {
        return value instanceof Integer
                || value instanceof Long
                || value instanceof Short
                || value instanceof Byte
                || (value instanceof BigInteger && ((BigInteger) value).bitLength() < Long.SIZE);
    }

    private static boolean fits(BigDecimal number) {
        return number.scale() >= 0 && number.scale() <= MOST_DIGITS && number.precision() <= MOST_DIGITS;
    }

    private boolean container(Object value) {
        String kind = heap.isHeld(value) ? null : containerKind(value);
        if (kind != null) {
            Heap.Shared link = heap.share(value);
            add(kind, link.number);
            contents(link);
        }
        return kind != null;
    }

    /** Null for all but the collections that the scripts' own can stand in for. */
    private static String containerKind(Object value) {
        if (value.getClass().isArray()) {
            return "array";
        }
        String name = value.getClass().getName();
        boolean isOrdinary = name.startsWith("java.util.") && name.lastIndexOf('.') == "java.util".length();
        if (!isOrdinary || value instanceof SortedMap || value instanceof SortedSet || value instanceof Queue) {
            return null;
        }
        if (value instanceof Map) {
            return value instanceof Properties ? "properties" : "map";
        }
        return value instanceof Set ? "set" : value instanceof Collection ? "list" : null;
    }

    private void contents(Heap.Shared link) {
        Object array = link.remember();
        if (array instanceof byte[]) {
            add("bytes", array);
            return;
        }
        add("values", Array.getLength(array));
        for (int index = 0; index < Array.getLength(array); index++) {
            value(Array.get(array, index));
        }
    }

    private void handle(Object value) {
        add(value instanceof Throwable ? "exception" : "object", heap.numberOf(value));
        type(value instanceof Enum ? ((Enum<?>) value).getDeclaringClass() : value.getClass());
        if (value instanceof Throwable) {
            add(new Object[] {((Throwable) value).getMessage()});
            value(((Throwable) value).getCause());
        } else {
            add((Object[]) Texts.describe(value));
        }
    }

    private void type(Class<?> type) {
        add(heap.numberOf(type));
        if (!heap.described.add(type)) {
            return;
        }
        add(type.getName(), type.isInterface(), hasOwnEquality(type));
        names(() -> Reflection.supertypes(type).stream().map(Class::getName).toArray(String[]::new));
        names(() -> Arrays.stream(type.getMethods()).map(Method::getName).toArray(String[]::new));
        names(() -> Arrays.stream(type.getFields()).map(Field::getName).toArray(String[]::new));
    }

    private static boolean hasOwnEquality(Class<?> type) {
        try {
            Class<?> declaring = type.getMethod("equals", Object.class).getDeclaringClass();
            return declaring != Object.class && declaring != Enum.class;
        } catch (NoSuchMethodException | LinkageError none) {
            return false;
        }
    }

    /** A class whose signatures name one that is absent cannot be reflected on, and has no members for scripts. */
    private void names(Supplier<String[]> source) {
        Set<String> names = new TreeSet<>();
        try {
            names.addAll(Arrays.asList(source.get()));
        } catch (LinkageError incomplete) {
            names.clear();
        }
        add(String.join(" ", names));
    }
}
