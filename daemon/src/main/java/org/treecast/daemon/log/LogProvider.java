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

/** Leads SLF4J to the {@link Log}. Libraries are heard only when they warn, and etcd's only when debugging. */
public final class LogProvider implements SLF4JServiceProvider {
    private final IMarkerFactory markers = new BasicMarkerFactory();
    private final MDCAdapter context = new NOPMDCAdapter();

    /** For the service loader. */
    public LogProvider() {}

    @Override
    public ILoggerFactory getLoggerFactory() {
        return Voice::new;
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

    private static final class Voice extends LegacyAbstractLogger {
        private static final long serialVersionUID = 1;

        private final boolean own;
        private final boolean heard;

        Voice(String name) {
            this.name = name;
            own = name.startsWith("org.treecast.");
            heard = own || name.startsWith("io.netty.");
        }

        @Override
        public boolean isTraceEnabled() {
            return false;
        }

        @Override
        public boolean isDebugEnabled() {
            return own && Log.OF_PROCESS.wants(LogSettings.Level.DEBUG);
        }

        @Override
        public boolean isInfoEnabled() {
            return own && Log.OF_PROCESS.wants(LogSettings.Level.INFO);
        }

        @Override
        public boolean isWarnEnabled() {
            return Log.OF_PROCESS.wants(heard ? LogSettings.Level.WARN : LogSettings.Level.DEBUG);
        }

        @Override
        public boolean isErrorEnabled() {
            return Log.OF_PROCESS.wants(heard ? LogSettings.Level.ERROR : LogSettings.Level.DEBUG);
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
            Log.OF_PROCESS.write(
                    LogSettings.Level.valueOf(level.name()),
                    name + pattern,
                    MessageFormatter.basicArrayFormat(pattern, arguments) + (cause == null ? "" : ": " + cause));
        }
    }
}
