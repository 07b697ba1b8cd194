package kiln.bridge;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Enumeration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Timer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.stream.BaseStream;
import java.util.stream.Stream;

/** What scripts can ask for. */
final class Operations {
    static final String OTHER_THREADS = "running script code on another thread";

    private static final int CHUNK = 8192;

    private final Loaders loaders;
    private final Heap heap;
    private final Dispatch reflection;

    Operations(Loaders loaders, Heap heap) {
        this.loaders = loaders;
        this.heap = heap;
        this.reflection = new Reflection(heap);
    }

    Object perform(String operation, Object target, String name, Object[] arguments)
            throws ReflectiveOperationException, IOException {
        Class<?> type = target instanceof Class ? (Class<?>) target : target.getClass();
        if (Arrays.stream(arguments).anyMatch(Script.class::isInstance) && startsThreads(type)) {
            throw new Refusal(OTHER_THREADS);
        }
        loaders.enter(type);
        Dispatch dispatch = Loaders.isGroovy(type) ? loaders.groovy() : reflection;
        switch (operation) {
            case "call":
                return dispatch.call(target, name, arguments);
            case "extend":
                return loaders.groovy().call(target, name, arguments);
            case "get":
                return dispatch.get(target, name);
            case "set":
                return dispatch.set(target, name, arguments[0]);
            case "new":
                return heap.keep(dispatch.construct(type, arguments));
            case "copy":
                return target instanceof Map ? new LinkedHashMap<>((Map<?, ?>) target) : elements(target);
            case "drain":
                return target instanceof Reader ? drain((Reader) target) : drain((InputStream) target);
            default:
                throw new IllegalArgumentException(operation);
        }
    }

    private static boolean startsThreads(Class<?> type) {
        return Stream.of(Thread.class, Executor.class, Timer.class, CompletableFuture.class, Runtime.class)
                .anyMatch(starter -> starter.isAssignableFrom(type));
    }

    private static List<?> elements(Object source) {
        if (source instanceof Enumeration) {
            return Collections.list((Enumeration<?>) source);
        }
        Iterator<?> iterator = source instanceof Iterable
                ? ((Iterable<?>) source).iterator()
                : source instanceof BaseStream ? ((BaseStream<?, ?>) source).iterator() : (Iterator<?>) source;
        List<Object> elements = new ArrayList<>();
        iterator.forEachRemaining(elements::add);
        return elements;
    }

    private static byte[] drain(InputStream stream) throws IOException {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        byte[] chunk = new byte[CHUNK];
        for (int count = stream.read(chunk); count >= 0; count = stream.read(chunk)) {
            all.write(chunk, 0, count);
        }
        return all.toByteArray();
    }

    private static byte[] drain(Reader reader) throws IOException {
        StringBuilder all = new StringBuilder();
        char[] chunk = new char[CHUNK];
        for (int count = reader.read(chunk); count >= 0; count = reader.read(chunk)) {
            all.append(chunk, 0, count);
        }
        return all.toString().getBytes(StandardCharsets.UTF_8);
    }

    /** Its message completes "kiln does not support". */
    static final class Refusal extends RuntimeException {
        private static final long serialVersionUID = 1;

        Refusal(String what) {
            super(what);
        }
    }
}
