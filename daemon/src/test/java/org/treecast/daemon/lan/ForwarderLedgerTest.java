package org.treecast.daemon.lan;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.daemon.lan.ForwarderLedger.Order;
import org.treecast.overlay.env.Nanos;

/** The router is a strict one: it refuses to add what it has, to remove what it lacks, and a route with no tunnel. */
class ForwarderLedgerTest {
    private static final List<String> TUNNEL = List.of("create-tunnel", "tc1", "192.0.2.1", "192.0.2.2", "7");
    private static final List<String> MOVED = List.of("create-tunnel", "tc1", "192.0.2.1", "192.0.2.3", "7");
    private static final List<String> IN = List.of("add-route", "10.0.0.5", "232.1.1.1", "in", "tc1");
    private static final List<String> OUT = List.of("add-route", "10.0.0.5", "232.1.1.1", "out", "eth1");

    private final Set<List<String>> router = new HashSet<>();
    private final List<String> given = new ArrayList<>();
    private ForwarderLedger ledger = new ForwarderLedger(List.of());
    private Predicate<Order> failsBefore = order -> false;
    private Predicate<Order> failsAfter = order -> false;
    private long now = -Nanos.seconds(100);

    @Test
    void aTunnelComesBeforeItsRoutesAndGoesAfterThem() {
        want(true, IN, TUNNEL);
        runFor(1);
        want(false, TUNNEL, IN);
        runFor(1);

        assertThat(given).containsExactly("create-tunnel", "add-route", "remove-route", "delete-tunnel");
        assertThat(ledger.all()).isEmpty();
    }

    @Test
    void anOrderThatFailsHoldsUpOnlyWhatNeedsItAndIsGivenAgainUntilItSucceeds() {
        failsBefore = order -> order.adding().equals(TUNNEL);
        want(true, TUNNEL, IN, OUT);
        runFor(3600);
        assertThat(router).containsExactly(OUT);
        assertThat(ledger.failure()).hasValue(String.join(" ", TUNNEL) + " (refused)");
        assertThat(given).hasSizeLessThan(300);

        failsBefore = order -> false;
        runFor(31);

        assertThat(router).containsExactlyInAnyOrder(TUNNEL, IN, OUT);
        assertThat(ledger.failure()).isEmpty();
    }

    @Test
    void ordersThatHangDoNotStarveOneThatWouldSucceedNow() {
        failsBefore = order -> {
            now += Nanos.seconds(10);
            return true;
        };
        for (int i = 0; i < 8; i++) {
            want(true, List.of("add-route", "10.0.0.5", "232.1.1.1", "out", "gone" + i));
        }
        want(true, OUT);
        runFor(3600);

        failsBefore = failsBefore.and(order -> !order.adding().equals(OUT));
        runFor(600);

        assertThat(router).containsExactly(OUT);
    }

    @Test
    void aRemovalOfWhatIsKnownToExistIsNeverGivenUp() {
        want(true, OUT);
        runFor(1);
        failsBefore = order -> true;
        want(false, OUT);
        runFor(3600);
        assertThat(ledger.isSettled()).isTrue();
        assertThat(ledger.all()).containsExactly(OUT);

        failsBefore = order -> false;
        runFor(31);
        assertThat(router).isEmpty();
    }

    @Test
    void whatACrashLeftBehindIsRemovedBeforeAnythingIsAdded() {
        want(true, TUNNEL, IN, OUT);
        runFor(1);
        given.clear();

        ledger = new ForwarderLedger(ledger.all());
        want(true, MOVED, IN);
        runFor(1);

        assertThat(given)
                .containsExactly("remove-route", "remove-route", "delete-tunnel", "create-tunnel", "add-route");
        assertThat(router).containsExactlyInAnyOrder(MOVED, IN);
    }

    @Test
    void whatARebootHasRemovedAlreadyIsForgotten() {
        ledger = new ForwarderLedger(List.of(TUNNEL, IN, OUT));

        runFor(5);

        assertThat(ledger.all()).isEmpty();
        assertThat(router).isEmpty();
    }

    @Test
    void whatCouldNeverBeAddedIsNotKeptForEver() {
        failsBefore = order -> true;
        want(true, OUT);
        runFor(5);

        want(false, OUT);
        runFor(400);

        assertThat(ledger.all()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5, 6, 7, 8})
    void afterAnyFailuresAndCrashesTheRouterHasJustWhatIsWanted(long seed) {
        var random = new Random(seed);
        for (int story = 0; story < 50; story++) {
            failsBefore = order -> random.nextInt(3) == 0;
            failsAfter = order -> random.nextInt(4) == 0;
            List<List<String>> wanted = List.of();
            for (int step = 0; step < 8; step++) {
                if (random.nextInt(5) == 0) {
                    ledger = new ForwarderLedger(ledger.all());
                } else {
                    wanted.forEach(each -> ledger.setWanted(each, false));
                }
                wanted = List.of(random.nextBoolean() ? TUNNEL : MOVED, IN, OUT).subList(0, random.nextInt(4));
                wanted.forEach(each -> ledger.setWanted(each, true));
                runFor(random.nextInt(3));
            }
            failsBefore = order -> false;
            failsAfter = order -> false;
            runFor(500);

            assertThat(router).containsExactlyInAnyOrderElementsOf(wanted);
            assertThat(ledger.failure()).isEmpty();
            wanted.forEach(each -> ledger.setWanted(each, false));
        }
    }

    @SafeVarargs
    private void want(boolean wanted, List<String>... all) {
        for (List<String> each : all) {
            ledger.setWanted(each, wanted);
        }
    }

    private void runFor(int seconds) {
        long end = now + Nanos.seconds(seconds);
        while (now < end) {
            Optional<Order> order = ledger.begin(now);
            order.ifPresent(this::give);
            now += order.isPresent()
                    ? Nanos.millis(10)
                    : Math.min(end - now, ledger.nextTryIn(now).orElse(end - now));
        }
    }

    private void give(Order order) {
        given.add(order.words().get(0));
        if (failsBefore.test(order) || !carryOut(order) || failsAfter.test(order)) {
            ledger.onFailed(order, "refused", now);
        } else {
            ledger.onDone(order);
        }
    }

    private boolean carryOut(Order order) {
        boolean hasTunnel = router.contains(TUNNEL) || router.contains(MOVED);
        boolean isTunnel = order.adding().get(0).equals("create-tunnel");
        if (order.adds()) {
            return (isTunnel ? !hasTunnel : hasTunnel || !order.adding().equals(IN)) && router.add(order.adding());
        } else if (isTunnel) {
            router.removeAll(Set.of(TUNNEL, MOVED, IN));
            return hasTunnel;
        }
        return router.remove(order.adding());
    }
}
