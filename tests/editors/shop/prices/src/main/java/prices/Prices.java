package prices;

public final class Prices {
    private Prices() {}

    public static int total(int count, int price) {
        return count * price;
    }
}
