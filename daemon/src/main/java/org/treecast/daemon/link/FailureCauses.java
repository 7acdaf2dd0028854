package org.treecast.daemon.link;

import java.net.NoRouteToHostException;
import java.net.PortUnreachableException;
import java.nio.channels.ClosedChannelException;
import java.util.Locale;
import java.util.regex.Pattern;
import javax.net.ssl.SSLException;
import org.treecast.overlay.env.Connection;

/** Reads the exceptions of epoll, NIO, BoringSSL and the JDK's TLS, which say the same things in different ways. */
final class FailureCauses {
    static final String CLOSED_BY_PEER = Connection.CLOSED_BY_PEER;

    private static final int MAX_CHARACTERS = 120;
    private static final Pattern SYSTEM_CALL = Pattern.compile("^\\w+\\(\\.\\.\\) failed[^:]*: ");
    private static final Pattern UNPRINTABLE = Pattern.compile("\\p{Cntrl}");
    private static final Pattern CERTIFICATE_ALERT =
            Pattern.compile("(?i)alert.*(bad_certificate|certificate_unknown|unknown_ca)");

    private FailureCauses() {}

    /** One short line. */
    static String describe(Throwable failure) {
        Throwable root = rootOf(failure);
        if (root instanceof ClosedChannelException) {
            return CLOSED_BY_PEER;
        } else if (root instanceof NoRouteToHostException) {
            return "no route to that address";
        }
        String text = root.getMessage() == null ? root.getClass().getSimpleName() : root.getMessage();
        text = UNPRINTABLE.matcher(SYSTEM_CALL.matcher(text).replaceFirst("")).replaceAll(" ");
        return text.substring(0, Math.min(text.length(), MAX_CHARACTERS));
    }

    static boolean isRefusal(Throwable failure) {
        return failure instanceof PortUnreachableException || mentions(failure, "connection refused", 111);
    }

    static boolean isAddressInUse(Throwable failure) {
        return mentions(failure, "already in use", 98);
    }

    static boolean isForbidden(Throwable failure) {
        return mentions(failure, "permission denied", 13);
    }

    static boolean isTlsError(Throwable failure) {
        return failure instanceof SSLException || failure.getCause() instanceof SSLException;
    }

    /** Whether the peer said that it does not trust this host's certificate. */
    static boolean isCertificateAlert(Throwable failure) {
        return CERTIFICATE_ALERT.matcher(String.valueOf(failure.getMessage())).find();
    }

    /** The words may be in the user's language; epoll also gives Linux's error number. */
    private static boolean mentions(Throwable failure, String words, int errno) {
        String text = String.valueOf(rootOf(failure).getMessage()).toLowerCase(Locale.ROOT);
        return text.contains(words) || text.contains("(-" + errno + ")");
    }

    private static Throwable rootOf(Throwable failure) {
        Throwable cause = failure.getCause();
        return cause == null ? failure : rootOf(cause);
    }
}
