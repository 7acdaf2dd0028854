package org.treecast.overlay.stream.log;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.lang.reflect.Proxy;
import java.util.List;
import org.treecast.config.OverlaySettings;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.StreamName;

/** A member h1 that has joined the reliable group "news", and its log of a stream from h9. */
public final class LogFixture {
    public static final StreamName NAME = new StreamName(7, TestEnvironment.id(9), "h9/1");

    public final TestEnvironment clock;
    public final Environment env;
    public final HistoryBudget history;
    public final Participation member = new Participation("news", 1, 1);
    public final BatchLog log;

    public LogFixture() {
        this(OverlaySettings.defaults("h1").historyBytes());
    }

    public LogFixture(long historyBytes) {
        OverlaySettings usual = OverlaySettings.defaults("h1");
        clock = new TestEnvironment(
                TestEnvironment.id(1),
                new OverlaySettings(
                        usual.name(),
                        usual.peers(),
                        usual.advertise(),
                        usual.link(),
                        usual.fanout(),
                        usual.uplinkBytesPerSecond(),
                        false,
                        usual.stallTimeout(),
                        usual.maxLag(),
                        historyBytes,
                        usual.windowBytes(),
                        usual.maxOwned(),
                        usual.trees()));
        env = clock.env;
        history = new HistoryBudget(env);
        member.join(() -> 0, 0);
        log = newLog();
    }

    public BatchLog newLog() {
        return new BatchLog(env, history, member, NAME, 1);
    }

    /** A batch of one small message. */
    public Batch message(long number) {
        return message(number, Batch.OVERHEAD_BYTES + 8);
    }

    /** A batch of one message, which counts for this many bytes in a window and in the history. */
    public Batch message(long number, int bytes) {
        int length = bytes - Batch.OVERHEAD_BYTES - Integer.BYTES;
        ByteBuf body = Unpooled.buffer(Integer.BYTES + length).writeInt(length).writeZero(length);
        return new Batch(BatchKind.MESSAGES, number, number + 1, body, env.now());
    }

    public void append(int count) {
        for (int i = 0; i < count; i++) {
            log.offer(message(log.next()));
        }
    }

    public void append(int count, int bytesEach) {
        for (int i = 0; i < count; i++) {
            log.offer(message(log.next(), bytesEach));
        }
    }

    public void end() {
        log.offer(Batch.mark(BatchKind.DONE, log.next(), log.next() + 1, env.now()));
    }

    public void evictBelow(long number) {
        while (log.start() < number) {
            assertThat(log.evictOldest(number)).isTrue();
        }
    }

    /** A link that is never dialled, because its clock stands still. It asks its signer only who this daemon is. */
    public Link linkTo(int host) {
        Signer signer = (Signer) Proxy.newProxyInstance(
                Signer.class.getClassLoader(),
                new Class<?>[] {Signer.class},
                (self, method, args) -> new PeerCertificate("h1", 0));
        Environment still = new Environment(
                env.self(),
                env.settings(),
                new TestEnvironment(),
                env.random(),
                null,
                null,
                signer,
                env.allocator(),
                env.counters(),
                env.access(),
                event -> {});
        return new Links(still).to(new Contact(TestEnvironment.id(host), "h" + host, 1, 0, List.of()));
    }
}
