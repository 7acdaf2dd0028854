package org.treecast.daemon.keys;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.treecast.config.Problem;
import org.treecast.config.TextFile;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.state.FolderOwner;

/** A private key on disk: a line {@code treecast KIND VERSION}, and a line with the secret and a checksum in Base64. */
enum KeyFile {
    NETWORK_KEY(
            "network-key",
            "copy the network key from another host, or make a new one with `treecast keygen FILE`",
            Problem::usage),
    CREDENTIAL("credential", "copy it again, or make a new one with `treecast invite`", Problem::usage),
    IDENTITY("identity", "restore it, or delete it to give this host a new identity", Problem::failure);

    private static final int VERSION = 1;
    private static final int CHECKSUM_BYTES = 4;
    private static final int MAX_FILE_BYTES = 16 << 10;
    private static final Pattern LAYOUT = Pattern.compile(
            "treecast[ \\t]+([a-z_-]{1,32})[ \\t]+(\\d{1,9})\\b(.*)", Pattern.DOTALL | Pattern.CASE_INSENSITIVE);

    private final String kind;
    private final String cure;

    @SuppressWarnings("ImmutableEnumChecker") // A reference to a static method has no state.
    private final Function<String, Problem> problem;

    KeyFile(String kind, String cure, Function<String, Problem> problem) {
        this.kind = kind;
        this.cure = cure;
        this.problem = problem;
    }

    SigningKey read(Path file, LinkOption... links) throws Problem {
        byte[] secret = readBody(file, links);
        try {
            if (secret.length == Curve.SCALAR_BYTES) {
                return new SigningKey(new BigInteger(1, secret));
            }
        } catch (IllegalArgumentException noKey) {
            throw damaged(file);
        }
        throw damaged(file);
    }

    boolean isKindOf(Path file, LinkOption... links) throws Problem {
        Matcher layout = LAYOUT.matcher(NETWORK_KEY.text(file, links));
        return layout.matches() && isKind(layout.group(1));
    }

    private boolean isKind(String word) {
        return word.replace('_', '-').equalsIgnoreCase(kind);
    }

    byte[] readBody(Path file, LinkOption... links) throws Problem {
        Matcher layout = LAYOUT.matcher(text(file, links));
        if (!layout.matches()) {
            throw problem.apply(file + " is damaged, or is no Treecast " + kind + " file; " + cure);
        }
        if (!isKind(layout.group(1))) {
            throw problem.apply(
                    file + " is a Treecast file of the kind " + layout.group(1) + ", not " + kind + "; " + cure);
        }
        int version = Integer.parseInt(layout.group(2));
        if (version > VERSION) {
            throw problem.apply(file + " has format version " + version + ", and this Treecast reads up to version "
                    + VERSION + "; upgrade Treecast on this host");
        }
        try {
            byte[] body = Base64.getDecoder().decode(layout.group(3).replaceAll("[\\s\\u00A0\\u001A]", ""));
            byte[] secret = Arrays.copyOf(body, Math.max(0, body.length - CHECKSUM_BYTES));
            if (version != VERSION || !Arrays.equals(body, withChecksum(secret))) {
                throw damaged(file);
            }
            return secret;
        } catch (IllegalArgumentException e) {
            throw damaged(file);
        }
    }

    /** Writes a new key, unless the file exists. */
    SigningKey create(Path file) throws Problem {
        SigningKey key = SigningKey.random();
        create(file, key.secret());
        return key;
    }

    void create(Path file, byte[] secret) throws Problem {
        String body = Base64.getEncoder().encodeToString(withChecksum(secret));
        try {
            PrivateFile.create(file, ("treecast " + kind + " " + VERSION + "\n" + body + "\n").getBytes(US_ASCII));
        } catch (FileAlreadyExistsException e) {
            throw Problem.failure(file + " exists already, and a key is never overwritten; choose another name");
        } catch (IOException e) {
            throw Problem.failure(
                    "cannot write " + file + ": " + SystemError.of(e) + "; choose a folder that you can write to");
        }
    }

    Problem damaged(Path file) {
        return problem.apply(file + " is damaged; " + cure);
    }

    private String text(Path file, LinkOption... links) throws Problem {
        try (InputStream in = Files.newInputStream(file, links)) {
            byte[] bytes = in.readNBytes(MAX_FILE_BYTES);
            return TextFile.decode(bytes).replace('\uFEFF', ' ').strip();
        } catch (IOException e) {
            String advice = e instanceof AccessDeniedException ? "check its mode, and that of its folder" : cure;
            throw problem.apply(FolderOwner.explain(file, e)
                    .orElse("cannot read " + file + ": " + SystemError.of(e) + "; " + advice));
        }
    }

    private static byte[] withChecksum(byte[] secret) {
        return ByteBuffer.allocate(secret.length + CHECKSUM_BYTES)
                .put(secret)
                .put(Curve.hash(secret), 0, CHECKSUM_BYTES)
                .array();
    }
}
