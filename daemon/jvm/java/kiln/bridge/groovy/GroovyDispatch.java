package kiln.bridge.groovy;

import groovy.lang.Closure;
import groovy.lang.GroovyRuntimeException;
import groovy.lang.MissingMethodException;
import groovy.lang.MissingPropertyException;
import java.lang.reflect.InvocationTargetException;
import java.util.Arrays;
import java.util.function.Supplier;
import kiln.bridge.Dispatch;
import kiln.bridge.Script;
import org.codehaus.groovy.runtime.InvokerHelper;
import org.codehaus.groovy.runtime.InvokerInvocationException;

/** Leaves the choice of members to Groovy's runtime. It is compiled only once a build needs Groovy. */
public final class GroovyDispatch implements Dispatch {
    /** Sets Groovy's runtime up, which a JVM that waits for its build has the time for. */
    public GroovyDispatch() {
        InvokerHelper.invokeMethod("", "size", new Object[0]);
    }

    @Override
    public Object call(Object target, String name, Object[] arguments) throws InvocationTargetException {
        return attempt(name, () -> InvokerHelper.invokeMethod(target, name, adapt(arguments)));
    }

    @Override
    public Object get(Object target, String name) throws InvocationTargetException {
        return attempt(name, () -> InvokerHelper.getProperty(target, name));
    }

    @Override
    public Object set(Object target, String name, Object value) throws InvocationTargetException {
        return attempt(name, () -> {
            InvokerHelper.setProperty(target, name, adapt(value));
            return null;
        });
    }

    @Override
    public Object construct(Class<?> type, Object[] arguments) throws InvocationTargetException {
        return attempt("<init>", () -> InvokerHelper.invokeConstructorOf(type, adapt(arguments)));
    }

    private static Object attempt(String name, Supplier<Object> access) throws InvocationTargetException {
        try {
            return access.get();
        } catch (InvokerInvocationException wrapper) {
            throw new InvocationTargetException(wrapper.getCause());
        } catch (GroovyRuntimeException thrown) {
            boolean isAbsent = thrown instanceof MissingMethodException
                    ? name.equals(((MissingMethodException) thrown).getMethod())
                    : thrown instanceof MissingPropertyException
                            && name.equals(((MissingPropertyException) thrown).getProperty());
            if (isAbsent) {
                return MISSING;
            }
            throw thrown;
        }
    }

    private static Object[] adapt(Object[] arguments) {
        return Arrays.stream(arguments).map(argument -> adapt(argument)).toArray();
    }

    private static Object adapt(Object value) {
        return value instanceof Script && ((Script) value).isClosure() ? new ScriptClosure((Script) value) : value;
    }

    /** A script's closure, to which builders can give a delegate. */
    public static final class ScriptClosure extends Closure<Object> implements Script.Adapter {
        private static final long serialVersionUID = 1;

        private final transient Script script;

        ScriptClosure(Script script) {
            super(null);
            this.script = script;
            maximumNumberOfParameters = Integer.parseInt(script.detail);
            parameterTypes = new Class<?>[maximumNumberOfParameters];
            Arrays.fill(parameterTypes, Object.class);
        }

        /** Groovy calls this by its name. */
        public Object doCall(Object... arguments) {
            return call(arguments);
        }

        @Override
        public Object call(Object... given) {
            Object[] arguments = given == null ? new Object[] {null} : given;
            if (getDelegate() == null) {
                return script.ask("run", "", arguments);
            }
            Object[] withDelegate = new Object[arguments.length + 1];
            withDelegate[0] = getDelegate();
            System.arraycopy(arguments, 0, withDelegate, 1, arguments.length);
            return script.ask("delegate", Integer.toString(getResolveStrategy()), withDelegate);
        }

        @Override
        public Script script() {
            return script;
        }
    }
}
