package kiln.bridge;

import java.io.OutputStream;
import java.io.PrintStream;
import java.io.UnsupportedEncodingException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import kiln.Wire;

/**
 * The JVM that runs Java code for the scripts of one evaluation. It starts before it is needed and is never used
 * twice, so no build sees another's static state.
 */
public final class Worker {
    /** Calls nest, since scripts and Java code call each other. */
    private static final long STACK_SIZE = 256L << 20;

    private final Wire wire = new Wire();
    private final Loaders loaders = new Loaders(this);
    private Map<Object, Object> properties = new HashMap<>(System.getProperties());

    private Worker() {}

    /** The arguments are Groovy's jars, if the evaluation is likely to need them. */
    public static void main(String[] arguments) throws UnsupportedEncodingException {
        Worker worker = new Worker();
        System.setOut(worker.printer("out"));
        System.setErr(worker.printer("err"));
        new Thread(null, () -> worker.run(arguments), "build", STACK_SIZE).start();
    }

    private void run(String[] groovyJars) {
        try {
            Conversation conversation = new Conversation(this, loaders);
            if (groovyJars.length > 0) {
                loaders.loadGroovy(Arrays.asList(groovyJars));
            }
            conversation.await();
        } catch (Throwable fault) {
            fault.printStackTrace();
        }
        System.exit(1);
    }

    void send(Object... fields) {
        wire.send(fields);
    }

    /** The next message that is not about the JVM's settings, with its kind. */
    Received receive() {
        while (true) {
            Wire.Message message = wire.receive();
            if (message == null) {
                System.exit(0);
            }
            String kind = message.text();
            if (kind.equals("loader")) {
                loaders.define(message.number(), message.number(), message.list());
            } else if (kind.equals("property")) {
                assignProperty(message.text(), message.flag(), message.text());
            } else {
                return new Received(kind, message);
            }
        }
    }

    private void assignProperty(String name, boolean isSet, String value) {
        if (isSet) {
            System.setProperty(name, value);
            properties.put(name, value);
        } else {
            System.clearProperty(name);
            properties.remove(name);
        }
    }

    /** Tells the daemon of the system properties that Java code has changed. */
    void reportProperties() {
        if (properties.equals(System.getProperties())) {
            return;
        }
        Map<Object, Object> before = properties;
        properties = new HashMap<>(System.getProperties());
        properties.forEach((name, value) -> {
            if (!value.equals(before.remove(name))) {
                send("property", name, true, value);
            }
        });
        before.keySet().forEach(name -> send("property", name, false, ""));
    }

    private PrintStream printer(String kind) throws UnsupportedEncodingException {
        OutputStream messages = new OutputStream() {
            @Override
            public void write(int oneByte) {
                send(kind, new byte[] {(byte) oneByte});
            }

            @Override
            public void write(byte[] bytes, int start, int count) {
                send(kind, Arrays.copyOfRange(bytes, start, start + count));
            }
        };
        return new PrintStream(messages, true, "UTF-8");
    }

    static final class Received {
        final String kind;
        final Wire.Message message;

        Received(String kind, Wire.Message message) {
            this.kind = kind;
            this.message = message;
        }
    }
}
