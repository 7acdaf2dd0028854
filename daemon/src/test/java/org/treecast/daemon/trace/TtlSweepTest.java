package org.treecast.daemon.trace;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.Tracer;

class TtlSweepTest {
    private final List<Integer> sent = new ArrayList<>();

    @Test
    void itListsTheRoutersAndNotTheTarget() throws IOException {
        assertThat(trace("a b c d e f g h i j target"))
                .containsExactly("a", "b", "c", "d", "e", "f", "g", "h", "i", "j");
        assertThat(sent).doesNotHaveDuplicates().hasSize(16);
    }

    @Test
    void aRouterIsSilentOnlyAfterASecondTry() throws IOException {
        assertThat(trace("a * shy target")).containsExactly("a", Tracer.SILENT, "shy");
    }

    @Test
    void itGivesUpBehindAFirewall() throws IOException {
        assertThat(trace("a b *")).containsExactly("a", "b");
        assertThat(sent).allMatch(ttl -> ttl <= 16);
    }

    @Test
    void aNeighbourAndAHostThatHearsNoIcmpHaveNoRouters() throws IOException {
        assertThat(trace("target")).isEmpty();
        assertThat(trace("*")).isEmpty();
    }

    @Test
    void aRoutingLoopEnds() throws IOException {
        assertThat(trace("a loop")).hasSize(Tracer.MAX_HOPS);
    }

    /** The last hop stands for all beyond it. */
    private List<String> trace(String way) throws IOException {
        List<String> hops = List.of(way.split(" "));
        return TtlSweep.routers(ttls -> {
            Map<Integer, IcmpError> errors = new HashMap<>();
            for (int ttl : ttls) {
                String hop = hops.get(Math.min(ttl, hops.size()) - 1);
                if (!hop.equals("*") && (!hop.equals("shy") || sent.contains(ttl))) {
                    errors.put(ttl, new IcmpError(hop, hop.equals("target")));
                }
                sent.add(ttl);
            }
            return errors;
        });
    }
}
