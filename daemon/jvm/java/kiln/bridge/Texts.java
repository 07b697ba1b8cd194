package kiln.bridge;

import java.math.BigInteger;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.charset.Charset;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Date;
import java.util.Locale;
import java.util.TimeZone;
import java.util.UUID;
import java.util.regex.Pattern;

/** Values that the daemon implements too, and that cross as the name of their class and a text. */
final class Texts {
    private Texts() {}

    /** The daemon keeps a handle wherever it cannot make a value of its own from these two. */
    static String[] describe(Object value) {
        Class<?> type = value.getClass();
        if (value instanceof Enum) {
            return new String[] {"java.lang.Enum", ((Enum<?>) value).name()};
        }
        if (type == Date.class) {
            return new String[] {type.getName(), Long.toString(((Date) value).getTime())};
        }
        if (type == Locale.class && ((Locale) value).toLanguageTag().matches("[a-z]{2}(-[A-Z]{2})?")) {
            return new String[] {type.getName(), ((Locale) value).toLanguageTag()};
        }
        if (value instanceof Charset) {
            return new String[] {Charset.class.getName(), value.toString()};
        }
        if (value instanceof ZoneId) {
            return new String[] {ZoneId.class.getName(), value.toString()};
        }
        boolean isItsText = type == URI.class
                || type == UUID.class
                || (type == Pattern.class && ((Pattern) value).flags() == 0)
                || (type.getName().startsWith("java.time.") && type != DateTimeFormatter.class);
        return isItsText ? new String[] {type.getName(), value.toString()} : new String[] {"", ""};
    }

    static Object revive(String type, String text) {
        try {
            switch (type) {
                case "java.math.BigInteger":
                    return new BigInteger(text, 16);
                case "java.net.URI":
                    return new URI(text);
                case "java.net.URL":
                    return URL.class.getConstructor(String.class).newInstance(text);
                case "java.nio.charset.Charset":
                    return Charset.forName(text);
                case "java.time.ZoneId":
                case "java.time.ZoneOffset":
                    return ZoneId.of(text);
                case "java.util.Date":
                    return new Date(Long.parseLong(text));
                case "java.util.Locale":
                    return Locale.forLanguageTag(text);
                case "java.util.TimeZone":
                    return TimeZone.getTimeZone(text);
                case "java.util.UUID":
                    return UUID.fromString(text);
                case "java.util.regex.Pattern":
                    return Pattern.compile(text);
                default:
                    Class<?> named = Class.forName(type);
                    return named.isEnum()
                            ? named.getField(text).get(null)
                            : named.getMethod("parse", CharSequence.class).invoke(null, text);
            }
        } catch (ReflectiveOperationException | URISyntaxException unfit) {
            throw new Operations.Refusal("passing the " + type + " " + text + " to Java code");
        }
    }
}
