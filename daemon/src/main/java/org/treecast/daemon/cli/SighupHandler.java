package org.treecast.daemon.cli;

import java.lang.reflect.Proxy;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** SIGHUP. Java's only way to a signal is a class that the compiler warns of, so it is reached by reflection. */
final class SighupHandler {
    private static final Logger LOG = LoggerFactory.getLogger(SighupHandler.class);

    private SighupHandler() {}

    /** The action runs on a thread of its own. */
    static void handle(Runnable action) {
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            Object proxy = Proxy.newProxyInstance(
                    handler.getClassLoader(), new Class<?>[] {handler}, (self, method, arguments) -> {
                        if (method.getDeclaringClass() == Object.class) {
                            return method.invoke(action, arguments);
                        }
                        action.run();
                        return null;
                    });
            Object before = signal.getMethod("handle", signal, handler)
                    .invoke(null, signal.getConstructor(String.class).newInstance("HUP"), proxy);
            if (before == handler.getField("SIG_IGN").get(null)) {
                LOG.info("SIGHUP is ignored, as under nohup, and will reload nothing");
            }
        } catch (ReflectiveOperationException e) {
            LOG.warn("SIGHUP cannot be caught on this Java; restart the daemon to change its settings");
        }
    }
}
