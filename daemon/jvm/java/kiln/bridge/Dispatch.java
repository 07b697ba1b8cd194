package kiln.bridge;

/** A way to find members by name. Each method answers {@link #MISSING} if no member fits. */
public interface Dispatch {
    Object MISSING = new Object();

    /** A class as the target stands for its static members, and then for itself. */
    Object call(Object target, String name, Object[] arguments) throws ReflectiveOperationException;

    Object get(Object target, String name) throws ReflectiveOperationException;

    Object set(Object target, String name, Object value) throws ReflectiveOperationException;

    Object construct(Class<?> type, Object[] arguments) throws ReflectiveOperationException;
}
