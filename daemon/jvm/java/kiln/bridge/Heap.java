package kiln.bridge;

import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Collection;
import java.util.ConcurrentModificationException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** The objects that both sides know by number. */
final class Heap {
    /** Objects of this JVM that scripts hold. */
    final List<Object> objects = new ArrayList<>();
    /** Objects of the scripts that Java code holds. */
    final Map<Integer, Object> scripts = new HashMap<>();

    final Map<Object, Integer> scriptNumbers = new IdentityHashMap<>();
    /** Collections and arrays of which each side has a copy. The daemon's numbers are positive, these negative. */
    final Map<Integer, Shared> shared = new LinkedHashMap<>();

    final Map<Object, Shared> sharedByIdentity = new IdentityHashMap<>();
    /** The classes whose members the daemon was told. */
    final Set<Class<?>> described = new HashSet<>();

    private final Map<Object, Integer> numbers = new IdentityHashMap<>();
    private int lastShared;

    int numberOf(Object object) {
        return numbers.computeIfAbsent(object, unknown -> {
            objects.add(object);
            return objects.size() - 1;
        });
    }

    /** A collection that a script constructs is of the very class it named, so it is not to be copied. */
    Object keep(Object made) {
        numberOf(made);
        return made;
    }

    boolean isHeld(Object object) {
        return numbers.containsKey(object);
    }

    Shared share(Object container) {
        return share(--lastShared, container);
    }

    Shared share(int number, Object container) {
        forget(number);
        Shared link = new Shared(number, container);
        shared.put(number, link);
        sharedByIdentity.put(container, link);
        return link;
    }

    void forget(int number) {
        Shared link = shared.remove(number);
        if (link != null) {
            sharedByIdentity.remove(link.container);
        }
    }

    /** An array had to be converted for a parameter; what is written to the new one is to reach the script. */
    void substitute(Object array, Object converted) {
        Shared link = sharedByIdentity.get(array);
        if (link != null) {
            share(link.number, converted);
        }
    }

    static final class Shared {
        final int number;
        final Object container;
        private Object known;

        private Shared(int number, Object container) {
            this.number = number;
            this.container = container;
            remember();
        }

        /** Notes the contents as those that the daemon has, and returns them as an array. A map's alternate. */
        Object remember() {
            known = contents();
            return known;
        }

        boolean hasChanged() {
            Object now;
            try {
                now = contents();
            } catch (ConcurrentModificationException staleView) {
                return false;
            }
            if (!(now instanceof Object[])) {
                return !Objects.deepEquals(now, known);
            }
            Object[] current = (Object[]) now;
            Object[] before = (Object[]) known;
            boolean differs = current.length != before.length;
            for (int index = 0; !differs && index < current.length; index++) {
                Object element = current[index];
                boolean isRemade = element instanceof Map.Entry || element instanceof Number;
                differs = element != before[index] && !(isRemade && element.equals(before[index]));
            }
            return differs;
        }

        private Object contents() {
            if (container instanceof Collection) {
                return ((Collection<?>) container).toArray();
            }
            if (container instanceof Map) {
                List<Object> alternating = new ArrayList<>();
                ((Map<?, ?>) container).forEach((key, value) -> {
                    alternating.add(key);
                    alternating.add(value);
                });
                return alternating.toArray();
            }
            int length = Array.getLength(container);
            Object copy = Array.newInstance(container.getClass().getComponentType(), length);
            System.arraycopy(container, 0, copy, 0, length);
            return copy;
        }
    }
}
