package hello.greeting;

import java.util.List;

/** Words of welcome. */
public final class Greeting {
    private Greeting() {}

    /**
     * Greets some people.
     *
     * @param names who is greeted; the world if there is nobody
     * @return a whole sentence
     */
    public static String of(List<String> names) {
        return "Hello, " + (names.isEmpty() ? "world" : String.join(" and ", names)) + "!";
    }
}
