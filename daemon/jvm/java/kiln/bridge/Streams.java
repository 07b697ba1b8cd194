package kiln.bridge;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.Reader;
import java.io.StringReader;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** The scripts' streams, readers and writers as the classes that Java code expects. */
final class Streams {
    private Streams() {}

    static Object adapt(Script script, String kind) {
        switch (kind) {
            case "java.io.InputStream":
                return new Input(script);
            case "java.io.Reader":
                return new TextInput(script);
            case "java.io.OutputStream":
                return new Output(script);
            case "java.io.PrintStream":
                return new Printer(script);
            case "java.io.Writer":
                return new TextOutput(script);
            case "java.io.PrintWriter":
                return new TextPrinter(script);
            case "exception":
                return new Script.Failure(script);
            default:
                return script;
        }
    }

    /** Takes all that is left at the first read, as the scripts' own streams do. */
    private static final class Input extends InputStream implements Script.Adapter {
        private final Script script;
        private ByteArrayInputStream rest;

        Input(Script script) {
            this.script = script;
        }

        private ByteArrayInputStream rest() {
            rest = rest == null ? new ByteArrayInputStream(drain(script)) : rest;
            return rest;
        }

        @Override
        public int read() {
            return rest().read();
        }

        @Override
        public int read(byte[] bytes, int start, int count) {
            return rest().read(bytes, start, count);
        }

        @Override
        public int available() {
            return rest().available();
        }

        @Override
        public Script script() {
            return script;
        }
    }

    private static final class TextInput extends Reader implements Script.Adapter {
        private final Script script;
        private StringReader rest;

        TextInput(Script script) {
            this.script = script;
        }

        @Override
        public int read(char[] characters, int start, int count) throws IOException {
            rest = rest == null ? new StringReader(new String(drain(script), StandardCharsets.UTF_8)) : rest;
            return rest.read(characters, start, count);
        }

        @Override
        public void close() {
            script.ask("call", "close");
        }

        @Override
        public Script script() {
            return script;
        }
    }

    private static byte[] drain(Script script) {
        return (byte[]) Coercion.convert(script.ask("drain", ""), byte[].class);
    }

    private static final class Output extends OutputStream implements Script.Adapter {
        private final Script script;

        Output(Script script) {
            this.script = script;
        }

        @Override
        public void write(int oneByte) {
            write(new byte[] {(byte) oneByte}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int start, int count) {
            script.ask("write", "", new Object[] {Arrays.copyOfRange(bytes, start, start + count)});
        }

        @Override
        public void close() {
            script.ask("call", "close");
        }

        @Override
        public Script script() {
            return script;
        }
    }

    private static final class TextOutput extends Writer implements Script.Adapter {
        private final Script script;
        /** The first half of a surrogate pair waits here for the second. */
        private String pending = "";

        TextOutput(Script script) {
            this.script = script;
        }

        @Override
        public void write(char[] characters, int start, int count) {
            String text = pending + new String(characters, start, count);
            boolean isCut = !text.isEmpty() && Character.isHighSurrogate(text.charAt(text.length() - 1));
            pending = isCut ? text.substring(text.length() - 1) : "";
            script.ask("call", "write", text.substring(0, text.length() - pending.length()));
        }

        @Override
        public void flush() {
            script.ask("call", "flush");
        }

        @Override
        public void close() {
            script.ask("call", "close");
        }

        @Override
        public Script script() {
            return script;
        }
    }

    private static final class Printer extends PrintStream implements Script.Adapter {
        private final Script script;

        Printer(Script script) {
            super(new Output(script), true);
            this.script = script;
        }

        @Override
        public Script script() {
            return script;
        }
    }

    private static final class TextPrinter extends PrintWriter implements Script.Adapter {
        private final Script script;

        TextPrinter(Script script) {
            super(new TextOutput(script));
            this.script = script;
        }

        @Override
        public Script script() {
            return script;
        }
    }
}
