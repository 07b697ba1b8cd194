package kiln;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/**
 * Messages to and from the daemon, in the form that {@code wire.rs} describes.
 *
 * <p>Standard input is a socket and carries both directions, so nothing that is printed can get between them. On
 * another machine two files take its place.
 */
public final class Wire {
    private final DataInputStream input;
    private final OutputStream output;

    /** Takes over standard input. Other code finds it empty. */
    public Wire() {
        String request = System.clearProperty("kiln.request");
        String reply = System.clearProperty("kiln.reply");
        try {
            input = new DataInputStream(new BufferedInputStream(
                    request == null ? new FileInputStream(FileDescriptor.in) : new FileInputStream(request)));
            output = reply == null ? new FileOutputStream(FileDescriptor.in) : new FileOutputStream(reply);
        } catch (IOException missing) {
            throw new IllegalStateException(missing);
        }
        System.setIn(new ByteArrayInputStream(new byte[0]));
    }

    /** The next message, or null when the daemon has no more. */
    public Message receive() {
        try {
            byte[] content = new byte[input.readInt()];
            input.readFully(content);
            return new Message(ByteBuffer.wrap(content));
        } catch (IOException end) {
            return null;
        }
    }

    /** Whether the daemon has begun to send the next message. */
    public boolean hasMessage() throws IOException {
        return input.available() > 0;
    }

    /** Byte arrays are sent as they are, null as nothing, and all else as text. */
    public void send(Object... values) {
        List<byte[]> fields = new ArrayList<>();
        int length = 0;
        for (Object value : values) {
            byte[] field = value instanceof byte[]
                    ? (byte[]) value
                    : (value == null ? "" : value.toString()).getBytes(StandardCharsets.UTF_8);
            fields.add(field);
            length += Integer.BYTES + field.length;
        }
        ByteBuffer message = ByteBuffer.allocate(Integer.BYTES + length).putInt(length);
        for (byte[] field : fields) {
            message.putInt(field.length).put(field);
        }
        try {
            synchronized (output) {
                output.write(message.array());
            }
        } catch (IOException daemonIsGone) {
            Runtime.getRuntime().halt(1);
        }
    }

    /** A message that is read field by field. */
    public static final class Message {
        private final ByteBuffer content;

        private Message(ByteBuffer content) {
            this.content = content;
        }

        public byte[] bytes() {
            byte[] field = new byte[content.getInt()];
            content.get(field);
            return field;
        }

        public String text() {
            return new String(bytes(), StandardCharsets.UTF_8);
        }

        public int number() {
            return Integer.parseInt(text());
        }

        public boolean flag() {
            return Boolean.parseBoolean(text());
        }

        public List<String> list() {
            List<String> items = new ArrayList<>();
            for (int count = number(); count > 0; count--) {
                items.add(text());
            }
            return items;
        }
    }
}
