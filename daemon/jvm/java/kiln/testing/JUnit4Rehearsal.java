package kiln.testing;

import org.junit.After;
import org.junit.Assert;
import org.junit.Before;
import org.junit.Test;

/** The class that a spare JVM runs with JUnit 4, which reads no service and no file. */
public final class JUnit4Rehearsal {
    /** For JUnit. */
    public JUnit4Rehearsal() {}

    static void warmUp(WarmUp warmUp) throws Exception {
        if (warmUp.mayRehearse) {
            warmUp.rehearse(JUnit4Rehearsal.class.getName());
        }
        warmUp.loadJarOf("org.junit.Test");
    }

    @Before
    @After
    public void surrounds() {}

    @Test
    public void passes() {
        Assert.assertEquals(1, 1);
    }

    @Test
    public void fails() {
        Assert.assertEquals("expected", "actual");
    }
}
