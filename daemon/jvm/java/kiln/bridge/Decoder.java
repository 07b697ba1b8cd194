package kiln.bridge;

import java.io.File;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.nio.file.Paths;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;
import java.util.TreeSet;
import kiln.Wire;

/** Reads one message, in the form that {@code foreign/encoding.rs} writes. */
final class Decoder {
    private final Wire.Message message;
    private final Heap heap;
    private final Loaders loaders;
    private final Conversation conversation;
    /** The first failure waits for the end of the message, so that both sides go on to know the same objects. */
    private RuntimeException failure;

    Decoder(Wire.Message message, Heap heap, Loaders loaders, Conversation conversation) {
        this.message = message;
        this.heap = heap;
        this.loaders = loaders;
        this.conversation = conversation;
    }

    List<Object> message() {
        for (int number = message.number(); number != 0; number = message.number()) {
            update(heap.shared.get(number), contents());
        }
        message.list().forEach(number -> heap.forget(Integer.parseInt(number)));
        List<Object> values = Arrays.asList(values());
        if (failure != null) {
            throw failure;
        }
        return values;
    }

    private Object[] values() {
        Object[] values = new Object[message.number()];
        Arrays.setAll(values, index -> value());
        return values;
    }

    private Object value() {
        try {
            return tagged(message.text());
        } catch (ClassNotFoundException | LinkageError absent) {
            return fail(new IllegalStateException("Could not load a class: " + absent, absent));
        } catch (RuntimeException unfit) {
            return fail(unfit);
        }
    }

    private Object fail(RuntimeException reason) {
        failure = failure == null ? reason : failure;
        return null;
    }

    private Object tagged(String tag) throws ClassNotFoundException {
        switch (tag) {
            case "null":
                return null;
            case "boolean":
                return message.flag();
            case "integer":
                long number = Long.parseLong(message.text());
                return number == (int) number ? (Object) (int) number : (Object) number;
            case "decimal":
                return new BigDecimal(message.text());
            case "double":
                return Double.longBitsToDouble(Long.parseLong(message.text()));
            case "string":
                return message.text();
            case "file":
                return new File(message.text());
            case "path":
                return Paths.get(message.text());
            case "class":
                return loaders.find(message.number(), message.text());
            case "text":
                return Texts.revive(message.text(), message.text());
            case "entry":
                return new AbstractMap.SimpleEntry<>(value(), value());
            case "object":
                return heap.objects.get(message.number());
            case "script":
                return script(message.number(), message.text(), message.text());
            case "shared":
                return heap.shared.get(message.number()).container;
            case "array":
                return heap.share(message.number(), contents()).container;
            default:
                Heap.Shared link = heap.share(message.number(), empty(tag));
                update(link, contents());
                return link.container;
        }
    }

    private Object script(int number, String kind, String detail) {
        return heap.scripts.computeIfAbsent(number, unknown -> {
            Script script = new Script(conversation, kind, detail);
            heap.scriptNumbers.put(script, number);
            return Streams.adapt(script, kind);
        });
    }

    private static Object empty(String kind) {
        switch (kind) {
            case "list":
                return new ArrayList<>();
            case "set":
                return new LinkedHashSet<>();
            case "sorted set":
                return new TreeSet<>();
            case "map":
                return new LinkedHashMap<>();
            case "sorted map":
                return new TreeMap<>();
            default:
                return new Properties();
        }
    }

    /** The scripts' arrays have no type, so one is told from the elements. */
    private Object contents() {
        if (message.text().equals("bytes")) {
            return message.bytes();
        }
        Object[] values = values();
        boolean areStrings = values.length > 0 && Arrays.stream(values).allMatch(String.class::isInstance);
        return areStrings ? Arrays.copyOf(values, values.length, String[].class) : values;
    }

    @SuppressWarnings("unchecked") // Collections do not know the type of their elements.
    private void update(Heap.Shared link, Object contents) {
        Object container = link.container;
        try {
            if (container instanceof Map) {
                Object[] alternating = (Object[]) contents;
                ((Map<?, ?>) container).clear();
                for (int index = 0; index < alternating.length; index += 2) {
                    ((Map<Object, Object>) container).put(alternating[index], alternating[index + 1]);
                }
            } else if (container instanceof Collection) {
                ((Collection<?>) container).clear();
                ((Collection<Object>) container).addAll(Arrays.asList((Object[]) contents));
            } else if (Coercion.distance(contents, container.getClass()) == Coercion.UNFIT) {
                heap.share(link.number, contents);
            } else {
                Object converted = Coercion.convert(contents, container.getClass());
                System.arraycopy(converted, 0, container, 0, Array.getLength(container));
            }
            link.remember();
        } catch (UnsupportedOperationException readOnly) {
            fail(new Operations.Refusal("changing a read-only collection that Java code returned"));
        } catch (RuntimeException unfit) {
            fail(unfit);
        }
    }
}
