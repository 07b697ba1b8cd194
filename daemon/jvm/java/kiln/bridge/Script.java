package kiln.bridge;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** A closure or another object that stays with the scripts. It takes on an interface when a parameter needs one. */
public final class Script implements InvocationHandler {
    /** An object that stands for a script's, which gets its own back. */
    public interface Adapter {
        Script script();
    }

    /** The number of a closure's parameters, or an exception's message. */
    public final String detail;

    private final Conversation conversation;
    private final boolean isClosure;
    private final Map<Class<?>, Object> proxies = new HashMap<>();

    Script(Conversation conversation, String kind, String detail) {
        this.conversation = conversation;
        this.isClosure = kind.equals("closure");
        this.detail = detail;
    }

    public boolean isClosure() {
        return isClosure;
    }

    public Object ask(String operation, String name, Object... arguments) {
        return conversation.ask(operation, this, name, arguments);
    }

    boolean canImplement(Class<?> type) {
        if (!type.isInterface()) {
            return false;
        }
        if (isClosure) {
            Stream<Method> methods = Arrays.stream(type.getMethods()).filter(Script::needsBody);
            return methods.map(Method::getName).distinct().count() == 1;
        }
        return proxies.containsKey(type) || (Boolean) ask("is", type.getName());
    }

    Object implement(Class<?> type) {
        return proxies.computeIfAbsent(
                type, wanted -> Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, this));
    }

    private static boolean needsBody(Method method) {
        return Modifier.isAbstract(method.getModifiers())
                && !Arrays.asList("equals", "hashCode", "toString").contains(method.getName());
    }

    @Override
    public Object invoke(Object proxy, Method method, Object[] given) throws Throwable {
        Object[] arguments = given == null ? new Object[0] : given;
        if (method.getDeclaringClass() == Object.class) {
            return method.getName().equals("equals") ? proxy == arguments[0] : method.invoke(this);
        }
        Object result = !isClosure
                ? ask("call", method.getName(), arguments)
                : method.isDefault() ? Dispatch.MISSING : ask("run", "", arguments);
        if (result == Dispatch.MISSING) {
            return inherited(proxy, method, arguments);
        }
        Class<?> wanted = method.getReturnType();
        if (wanted == boolean.class && !(result instanceof Boolean)) {
            return ask("truth", "", new Object[] {result});
        }
        return wanted == void.class ? null : Coercion.assign(result, wanted);
    }

    private static Object inherited(Object proxy, Method method, Object[] arguments) throws Throwable {
        if (!method.isDefault()) {
            throw new AbstractMethodError(method.toString());
        }
        try {
            return InvocationHandler.class
                    .getMethod("invokeDefault", Object.class, Method.class, Object[].class)
                    .invoke(null, proxy, method, arguments);
        } catch (NoSuchMethodException oldJdk) {
            throw new Operations.Refusal("default methods on a script's objects before JDK 16");
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
    }

    @Override
    public String toString() {
        return (String) ask("call", "toString");
    }

    /** A script's exception on its way through Java code. */
    static final class Failure extends RuntimeException implements Adapter {
        private static final long serialVersionUID = 1;

        private final transient Script script;

        Failure(Script script) {
            super(script.detail);
            this.script = script;
        }

        @Override
        public Script script() {
            return script;
        }
    }
}
