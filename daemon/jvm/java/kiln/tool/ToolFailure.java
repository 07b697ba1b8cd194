package kiln.tool;

/** Thrown by a driver to fail its task with a message and no stack trace. */
public final class ToolFailure extends RuntimeException {
    private static final long serialVersionUID = 1;

    public ToolFailure(String message) {
        super(message);
    }
}
