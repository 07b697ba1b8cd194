package hello.app;

import hello.greeting.Greeting;
import java.util.List;

/** Greets those whom the command line names. */
public final class Main {
    private Main() {}

    /**
     * Prints the greeting.
     *
     * @param names who is greeted
     */
    public static void main(String[] names) {
        System.out.println(Greeting.of(List.of(names)));
    }
}
