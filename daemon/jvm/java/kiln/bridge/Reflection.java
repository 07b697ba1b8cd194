package kiln.bridge;

import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Finds public members as Groovy would, without Groovy. */
final class Reflection implements Dispatch {
    /** Any overload with fixed parameters is preferred to one that collects its arguments. */
    private static final int COLLECTING = 100_000;

    private final Heap heap;

    Reflection(Heap heap) {
        this.heap = heap;
    }

    /** The class itself comes first. */
    static Set<Class<?>> supertypes(Class<?> type) {
        Set<Class<?>> all = new LinkedHashSet<>();
        for (Class<?> ancestor = type; ancestor != null; ancestor = ancestor.getSuperclass()) {
            all.add(ancestor);
            for (Class<?> implemented : ancestor.getInterfaces()) {
                all.addAll(supertypes(implemented));
            }
        }
        return all;
    }

    @Override
    public Object call(Object target, String name, Object[] arguments) throws ReflectiveOperationException {
        Method method = target instanceof Class ? choose(methods((Class<?>) target, name, true), arguments) : null;
        method = method == null ? choose(methods(target.getClass(), name, false), arguments) : method;
        if (method != null) {
            return accessible(method, target).invoke(target, adapt(method, arguments));
        }
        // To scripts, a small BigInteger is an integer like any other.
        boolean mayBeBig = !(target instanceof BigInteger)
                && Coercion.distance(target, BigInteger.class) != Coercion.UNFIT;
        return mayBeBig ? call(Coercion.convert(target, BigInteger.class), name, arguments) : MISSING;
    }

    @Override
    public Object get(Object target, String name) throws ReflectiveOperationException {
        Field field = field(target, name);
        // A constant such as URL comes before a method getURL(), which need not be static.
        if (field != null && target instanceof Class) {
            return field.get(null);
        }
        Object value = call(target, accessor("get", name), new Object[0]);
        value = value == MISSING ? call(target, accessor("is", name), new Object[0]) : value;
        if (value == MISSING && field == null && isRecord(target)) {
            return call(target, name, new Object[0]);
        }
        return value == MISSING && field != null ? field.get(target) : value;
    }

    private static boolean isRecord(Object target) {
        Class<?> parent = target.getClass().getSuperclass();
        return parent != null && parent.getName().equals("java.lang.Record");
    }

    @Override
    public Object set(Object target, String name, Object value) throws ReflectiveOperationException {
        String setter = accessor("set", name);
        if (call(target, setter, new Object[] {value}) != MISSING) {
            return null;
        }
        for (Method method : methods(classOf(target), setter, target instanceof Class)) {
            if (method.getParameterCount() == 1) {
                return accessible(method, target).invoke(target, Coercion.assign(value, method.getParameterTypes()[0]));
            }
        }
        Field field = field(target, name);
        if (field == null || Modifier.isFinal(field.getModifiers())) {
            return MISSING;
        }
        field.set(target, Coercion.assign(value, field.getType()));
        return null;
    }

    @Override
    public Object construct(Class<?> type, Object[] arguments) throws ReflectiveOperationException {
        List<Constructor<?>> constructors = Arrays.asList(type.getConstructors());
        constructors.sort(Comparator.comparing(Constructor::toString));
        Constructor<?> constructor = choose(constructors, arguments);
        if (constructor != null) {
            return constructor.newInstance(adapt(constructor, arguments));
        }
        boolean hasNamedArguments = arguments.length == 1 && arguments[0] instanceof Map;
        Object made = hasNamedArguments ? construct(type, new Object[0]) : MISSING;
        if (made != MISSING) {
            for (Map.Entry<?, ?> entry : ((Map<?, ?>) arguments[0]).entrySet()) {
                if (set(made, String.valueOf(entry.getKey()), entry.getValue()) == MISSING) {
                    throw new IllegalArgumentException(
                            "Could not find property '" + entry.getKey() + "' on class " + type.getName() + ".");
                }
            }
        }
        return made;
    }

    private static Class<?> classOf(Object target) {
        return target instanceof Class ? (Class<?>) target : target.getClass();
    }

    private static String accessor(String prefix, String property) {
        return prefix + Character.toUpperCase(property.charAt(0)) + property.substring(1);
    }

    private static Field field(Object target, String name) {
        for (Field field : classOf(target).getFields()) {
            boolean isReachable = Modifier.isStatic(field.getModifiers()) || !(target instanceof Class);
            if (isReachable && field.getName().equals(name)) {
                open(field);
                return field;
            }
        }
        return null;
    }

    /** In an order that does not vary from run to run, as that of reflection does. */
    private static List<Method> methods(Class<?> type, String name, boolean staticOnly) {
        List<Method> methods = new ArrayList<>(Arrays.asList(type.getMethods()));
        methods.removeIf(method -> !method.getName().equals(name));
        methods.removeIf(method -> staticOnly && !Modifier.isStatic(method.getModifiers()));
        methods.sort(Comparator.comparing(Method::isBridge).thenComparing(Method::toString));
        return methods;
    }

    /** The JDK hides many classes, whose methods can be called only through a public supertype. */
    private static Method accessible(Method method, Object target) {
        if (open(method)) {
            return method;
        }
        for (Class<?> supertype : supertypes(target.getClass())) {
            for (Method declared : methods(supertype, method.getName(), false)) {
                if (Arrays.equals(declared.getParameterTypes(), method.getParameterTypes()) && open(declared)) {
                    return declared;
                }
            }
        }
        return method;
    }

    private static boolean open(AccessibleObject member) {
        try {
            member.setAccessible(true);
            return true;
        } catch (RuntimeException hidden) {
            return false;
        }
    }

    private static <T extends Executable> T choose(List<T> overloads, Object[] arguments) {
        T best = null;
        int least = Integer.MAX_VALUE;
        for (T overload : overloads) {
            int distance = distance(Arrays.asList(overload.getParameterTypes()), arguments);
            if (distance == Coercion.UNFIT && collects(overload, arguments)) {
                distance = distance(spread(overload, arguments.length), arguments);
                distance += distance == Coercion.UNFIT ? 0 : COLLECTING - overload.getParameterCount();
            }
            if (distance != Coercion.UNFIT && distance < least) {
                best = overload;
                least = distance;
            }
        }
        return best;
    }

    /** To Groovy, any array as the last parameter takes a variable number of arguments. */
    private static boolean collects(Executable overload, Object[] arguments) {
        Class<?>[] parameters = overload.getParameterTypes();
        int fixed = parameters.length - 1;
        return fixed >= 0 && parameters[fixed].isArray() && arguments.length >= fixed;
    }

    private static List<Class<?>> spread(Executable overload, int count) {
        List<Class<?>> types = new ArrayList<>(Arrays.asList(overload.getParameterTypes()));
        Class<?> component = types.remove(types.size() - 1).getComponentType();
        while (types.size() < count) {
            types.add(component);
        }
        return types;
    }

    private static int distance(List<Class<?>> parameters, Object[] arguments) {
        int sum = parameters.size() == arguments.length ? 0 : Coercion.UNFIT;
        for (int index = 0; sum != Coercion.UNFIT && index < arguments.length; index++) {
            int distance = Coercion.distance(arguments[index], parameters.get(index));
            sum = distance == Coercion.UNFIT ? distance : sum + distance;
        }
        return sum;
    }

    private Object[] adapt(Executable overload, Object[] arguments) {
        Class<?>[] parameters = overload.getParameterTypes();
        Object[] adapted = Arrays.copyOf(arguments, parameters.length, Object[].class);
        if (distance(Arrays.asList(parameters), arguments) == Coercion.UNFIT) {
            int fixed = parameters.length - 1;
            Class<?> component = parameters[fixed].getComponentType();
            adapted[fixed] = Array.newInstance(component, arguments.length - fixed);
            for (int index = fixed; index < arguments.length; index++) {
                Array.set(adapted[fixed], index - fixed, Coercion.convert(arguments[index], component));
            }
        }
        for (int index = 0; index < adapted.length; index++) {
            Object converted = Coercion.convert(adapted[index], parameters[index]);
            if (converted != adapted[index]) {
                heap.substitute(adapted[index], converted);
            }
            adapted[index] = converted;
        }
        return adapted;
    }
}
