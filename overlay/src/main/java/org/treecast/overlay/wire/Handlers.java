package org.treecast.overlay.wire;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/**
 * Hands each frame or message to the one handler for its type.
 *
 * @param <S> where it came from
 */
public final class Handlers<S, T> {
    private final Map<Class<?>, BiConsumer<S, T>> byType = new HashMap<>();

    public <M extends T> void on(Class<M> type, BiConsumer<S, M> handler) {
        byType.put(type, (source, value) -> handler.accept(source, type.cast(value)));
    }

    /** Takes the values that pass the test away from the handler that their type has so far. */
    public <M extends T> void divert(Class<M> type, Predicate<M> test, BiConsumer<S, M> handler) {
        BiConsumer<S, T> usual = Objects.requireNonNull(byType.get(type));
        on(type, (source, value) -> {
            if (test.test(value)) {
                handler.accept(source, value);
            } else {
                usual.accept(source, value);
            }
        });
    }

    public void handle(S source, T value) {
        BiConsumer<S, T> handler = byType.get(value.getClass());
        if (handler == null) {
            throw new MalformedException("a " + value.getClass().getSimpleName() + " out of turn");
        }
        handler.accept(source, value);
    }
}
