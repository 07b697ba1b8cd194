package shop;

import java.util.Scanner;
import prices.Prices;

public final class Main {
    private Main() {}

    public static void main(String[] arguments) {
        System.out.println("total " + Prices.total(2, 3) + " for " + String.join("|", arguments));
        for (Scanner input = new Scanner(System.in); input.hasNextLine(); ) {
            System.out.println("heard " + input.nextLine());
        }
    }
}
