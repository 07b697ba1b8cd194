package kiln.bridge;

import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** How well a value suits a parameter, and its conversion. The overload with the smallest sum wins. */
final class Coercion {
    static final int UNFIT = -1;

    /** Less the number of the type's own supertypes, so that the more specific wins. */
    private static final int SUPERTYPE = 200;

    private static final int ADAPTED = 500;
    private static final int ANYTHING = 1000;
    /** Scripts do not tell an int from a byte, nor a string from a char, so these fit where nothing else does. */
    private static final int NARROWED = 2000;

    /** From the narrowest to the widest. */
    private static final List<Class<?>> NUMBERS = Arrays.asList(
            Byte.class, Short.class, Integer.class, Long.class, BigInteger.class, BigDecimal.class, Double.class,
            Float.class);

    private Coercion() {}

    static int distance(Object value, Class<?> parameter) {
        if (value == null) {
            return parameter.isPrimitive() ? UNFIT : parameter == Object.class ? 0 : 1;
        }
        Class<?> type = boxed(parameter);
        if (type == value.getClass()) {
            return parameter.isPrimitive() ? 0 : 1;
        }
        if (type.isInstance(value)) {
            return type == Object.class ? ANYTHING : SUPERTYPE - Reflection.supertypes(type).size();
        }
        if (NUMBERS.contains(type) && NUMBERS.contains(value.getClass())) {
            return numberDistance((Number) value, type);
        }
        if (type == Character.class) {
            return value instanceof String && ((String) value).length() == 1 ? NARROWED : UNFIT;
        }
        if (type.isArray() && value.getClass().isArray()) {
            return arrayDistance(value, type.getComponentType());
        }
        return value instanceof Script && ((Script) value).canImplement(type) ? ADAPTED : UNFIT;
    }

    private static int numberDistance(Number value, Class<?> type) {
        int steps = NUMBERS.indexOf(type) - NUMBERS.indexOf(value.getClass());
        if (steps > 0) {
            return value instanceof Double ? NARROWED : 1 + steps;
        }
        boolean isWhole = !(value instanceof Double || value instanceof Float)
                && !(value instanceof BigDecimal && (((BigDecimal) value).scale() > 0 || type != BigInteger.class));
        return isWhole && number(value, type).toString().equals(value.toString()) ? NARROWED - steps : UNFIT;
    }

    private static int arrayDistance(Object array, Class<?> component) {
        int worst = 0;
        for (int index = 0; index < Array.getLength(array); index++) {
            int distance = distance(element(array, index), component);
            if (distance == UNFIT) {
                return UNFIT;
            }
            worst = Math.max(worst, distance);
        }
        // An empty array is most often one of bytes.
        return ADAPTED + worst / 10 + (component == byte.class ? 0 : 1);
    }

    /** An array of small integers arrives as bytes. */
    private static Object element(Object array, int index) {
        return array instanceof byte[] ? (Object) Array.getInt(array, index) : Array.get(array, index);
    }

    /** The value has a distance to the parameter. */
    static Object convert(Object value, Class<?> parameter) {
        Class<?> type = boxed(parameter);
        if (value == null || type.isInstance(value)) {
            return value;
        }
        if (type == Character.class) {
            return ((String) value).charAt(0);
        }
        if (type.isArray()) {
            Object converted = Array.newInstance(type.getComponentType(), Array.getLength(value));
            for (int index = 0; index < Array.getLength(value); index++) {
                Array.set(converted, index, convert(element(value, index), type.getComponentType()));
            }
            return converted;
        }
        return value instanceof Script ? ((Script) value).implement(type) : number((Number) value, type);
    }

    /** Converts as freely as an assignment does. */
    static Object assign(Object value, Class<?> target) {
        Class<?> type = boxed(target);
        if (distance(value, target) != UNFIT) {
            return convert(value, target);
        }
        if (value instanceof Number && NUMBERS.contains(type)) {
            return number((Number) value, type);
        }
        if (type == String.class) {
            return value.toString();
        }
        if (value instanceof Collection && (type.isArray() || type == Set.class)) {
            Collection<?> elements = (Collection<?>) value;
            return type.isArray() ? assign(elements.toArray(), type) : new LinkedHashSet<>(elements);
        }
        if (value instanceof String && type.isEnum()) {
            return Arrays.stream(type.getEnumConstants())
                    .filter(constant -> ((Enum<?>) constant).name().equals(value))
                    .findAny()
                    .orElseThrow(() -> new IllegalArgumentException(type + " has no constant " + value));
        }
        throw new ClassCastException("Cannot cast " + value + " to " + target.getName() + ".");
    }

    private static Object number(Number value, Class<?> type) {
        if (type == BigDecimal.class || type == BigInteger.class) {
            BigDecimal exact = new BigDecimal(value.toString());
            return type == BigDecimal.class ? exact : exact.toBigInteger();
        }
        Object[] forms = {
            value.byteValue(), value.shortValue(), value.intValue(), value.longValue(), value.doubleValue(),
            value.floatValue()
        };
        return Arrays.stream(forms).filter(type::isInstance).findAny().orElse(value);
    }

    private static Class<?> boxed(Class<?> type) {
        return type.isPrimitive() ? MethodType.methodType(type).wrap().returnType() : type;
    }
}
