package prices;

import static org.junit.Assert.assertEquals;

import org.junit.Ignore;
import org.junit.Test;

public class PricesTest {
    @Test
    public void multiplies() {
        assertEquals(6, Prices.total(2, 3));
    }

    @Test
    public void failsOnPurpose() {
        assertEquals("no discount", 5, Prices.total(2, 3));
    }

    @Ignore
    @Test
    public void isSkipped() {}
}
