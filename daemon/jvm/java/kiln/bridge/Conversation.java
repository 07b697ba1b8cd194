package kiln.bridge;

import java.lang.reflect.InvocationTargetException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kiln.Wire;

/** Requests and answers, in both directions and nested; {@code foreign/conversation.rs} is the other side. */
final class Conversation {
    private final Worker worker;
    private final Loaders loaders;
    private final Operations operations;
    private final Heap heap = new Heap();
    private final Thread thread = Thread.currentThread();

    Conversation(Worker worker, Loaders loaders) {
        this.worker = worker;
        this.loaders = loaders;
        this.operations = new Operations(loaders, heap);
    }

    /** Has the scripts do something. The answer may be {@link Dispatch#MISSING}. */
    Object ask(String operation, Script target, String name, Object... arguments) {
        if (Thread.currentThread() != thread) {
            worker.send("refuse", Operations.OTHER_THREADS);
            throw new IllegalStateException("kiln does not support " + Operations.OTHER_THREADS);
        }
        List<Object> values = new ArrayList<>(Arrays.asList(operation, target, name));
        values.addAll(Arrays.asList(arguments));
        send("request", values);
        return await();
    }

    /** Serves requests until an answer comes. */
    Object await() {
        while (true) {
            Worker.Received received = worker.receive();
            if (received.kind.equals("request")) {
                serve(received.message);
                continue;
            }
            List<Object> values = read(received.message);
            if (received.kind.equals("throw")) {
                throw Conversation.<RuntimeException>unchecked((Throwable) values.get(0));
            }
            return values.isEmpty() ? Dispatch.MISSING : values.get(0);
        }
    }

    private void serve(Wire.Message message) {
        try {
            List<Object> request = read(message);
            String operation = (String) request.get(0);
            Object[] arguments = request.subList(3, request.size()).toArray();
            Object result = operations.perform(operation, request.get(1), (String) request.get(2), arguments);
            send("return", result == Dispatch.MISSING ? Arrays.asList() : Arrays.asList(new Object[] {result}));
        } catch (Throwable caught) {
            Throwable thrown = caught instanceof InvocationTargetException ? caught.getCause() : caught;
            if (thrown instanceof Operations.Refusal) {
                worker.send("refuse", thrown.getMessage());
            }
            send("throw", Arrays.asList(thrown));
        }
    }

    private List<Object> read(Wire.Message message) {
        return new Decoder(message, heap, loaders, this).message();
    }

    private void send(String kind, List<Object> values) {
        worker.reportProperties();
        worker.send(new Encoder(heap).message(kind, values));
    }

    /** Scripts know no checked exceptions. */
    @SuppressWarnings("unchecked") // The cast is erased, which is its purpose.
    private static <T extends Throwable> T unchecked(Throwable thrown) throws T {
        throw (T) thrown;
    }
}
