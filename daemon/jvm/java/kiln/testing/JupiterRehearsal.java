package kiln.testing;

import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The class that a spare JVM runs with JUnit Jupiter. It is compiled only for builds that have Jupiter. */
final class JupiterRehearsal {
    @BeforeEach
    @AfterEach
    void surrounds() {}

    @Test
    void passes() {
        Assertions.assertEquals(1, 1);
        Assertions.assertTrue(true);
        Assertions.assertThrows(AssertionError.class, this::fails);
    }

    @Test
    void fails() {
        Assertions.assertEquals("expected", "actual");
    }
}
