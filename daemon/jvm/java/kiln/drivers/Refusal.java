package kiln.drivers;

import kiln.tool.Settings;
import kiln.tool.ToolFailure;

/** Stands in for a tool that is not to be had, which matters only to a task that has sources. */
public final class Refusal {
    private Refusal() {}

    public static void main(String[] arguments) {
        throw new ToolFailure(new Settings(arguments).text("refusal"));
    }
}
