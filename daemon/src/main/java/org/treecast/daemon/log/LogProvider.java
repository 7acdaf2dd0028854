package org.treecast.daemon.log;

import org.jspecify.annotations.Nullable;
import org.slf4j.ILoggerFactory;
import org.slf4j.IMarkerFactory;
import org.slf4j.Marker;
import org.slf4j.event.Level;
import org.slf4j.helpers.BasicMarkerFactory;
import org.slf4j.helpers.LegacyAbstractLogger;
import org.slf4j.helpers.MessageFormatter;
import org.slf4j.helpers.NOPMDCAdapter;
import org.slf4j.spi.MDCAdapter;
import org.slf4j.spi.SLF4JServiceProvider;
import org.treecast.config.LogSettings;

/**
 * Sends what is logged through SLF4J to the {@link Log}. Of the libraries' lines only warnings and errors are written:
 * Netty's as usual, and those of the others, such as etcd's client, only with {@code log-level: debug}.
 */
public final class LogProvider implements SLF4JServiceProvider {
    private final IMarkerFactory markers = new BasicMarkerFactory();
    private final MDCAdapter context = new NOPMDCAdapter();

    /** For the service loader. */
    public LogProvider() {}

    @Override
    public ILoggerFactory getLoggerFactory() {
        return Slf4jLogger::new;
    }

    @Override
    public IMarkerFactory getMarkerFactory() {
        return markers;
    }

    @Override
    public MDCAdapter getMDCAdapter() {
        return context;
    }

    @Override
    public String getRequestedApiVersion() {
        return "2.0.99";
    }

    @Override
    public void initialize() {}

    private static final class Slf4jLogger extends LegacyAbstractLogger {
        private static final long serialVersionUID = 1;

        private final boolean isTreecast;
        private final boolean showsWarnings;

        Slf4jLogger(String name) {
            this.name = name;
            isTreecast = name.startsWith("org.treecast.");
            showsWarnings = isTreecast || name.startsWith("io.netty.");
        }

        @Override
        public boolean isTraceEnabled() {
            return false;
        }

        @Override
        public boolean isDebugEnabled() {
            return isTreecast && Log.OF_PROCESS.isEnabled(LogSettings.Level.DEBUG);
        }

        @Override
        public boolean isInfoEnabled() {
            return isTreecast && Log.OF_PROCESS.isEnabled(LogSettings.Level.INFO);
        }

        @Override
        public boolean isWarnEnabled() {
            return Log.OF_PROCESS.isEnabled(showsWarnings ? LogSettings.Level.WARN : LogSettings.Level.DEBUG);
        }

        @Override
        public boolean isErrorEnabled() {
            return Log.OF_PROCESS.isEnabled(showsWarnings ? LogSettings.Level.ERROR : LogSettings.Level.DEBUG);
        }

        @Override
        protected @Nullable String getFullyQualifiedCallerName() {
            return null;
        }

        @Override
        protected void handleNormalizedLoggingCall(
                Level level,
                @Nullable Marker marker,
                String pattern,
                Object @Nullable [] arguments,
                @Nullable Throwable cause) {
            // Formatted now, since a summary may quote it later, on another thread, when the arguments have changed.
            String text = MessageFormatter.basicArrayFormat(pattern, arguments) + (cause == null ? "" : ": " + cause);
            Log.OF_PROCESS.write(LogSettings.Level.valueOf(level.name()), name + pattern, () -> text);
        }
    }
}
