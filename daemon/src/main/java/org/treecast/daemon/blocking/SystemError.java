package org.treecast.daemon.blocking;

import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.Locale;

/** Why a system call failed, in the operating system's words and without Java's or Netty's. */
public final class SystemError {
    private SystemError() {}

    public static String of(Throwable failure) {
        if (failure instanceof AccessDeniedException) {
            return "permission denied";
        }
        if (failure instanceof NoSuchFileException) {
            return "no such file or directory";
        }
        if (failure instanceof FileAlreadyExistsException inTheWay) {
            return inTheWay.getFile() + " is in the way";
        }
        String text = failure instanceof FileSystemException file ? file.getReason() : failure.getMessage();
        return text == null
                ? failure.getClass().getSimpleName()
                : text.replaceFirst("^\\w+\\(\\.\\.\\) failed[^:]*: ", "").toLowerCase(Locale.ROOT);
    }
}
