package hello.greeting;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import org.junit.jupiter.api.Test;

class GreetingTest {
    @Test
    void greetsTheWorldWhenNobodyIsNamed() {
        assertEquals("Hello, world!", Greeting.of(List.of()));
    }

    @Test
    void joinsNames() {
        assertEquals("Hello, sun and moon!", Greeting.of(List.of("sun", "moon")));
    }
}
