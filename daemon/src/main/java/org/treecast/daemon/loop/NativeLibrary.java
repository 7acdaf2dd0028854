package org.treecast.daemon.loop;

import io.netty.channel.epoll.Epoll;
import io.netty.handler.codec.quic.Quic;
import io.netty.handler.ssl.OpenSsl;
import java.util.Optional;

/** Netty's native libraries. Each loads or fails by itself. */
public enum NativeLibrary {
    EPOLL("epoll"),
    BORINGSSL("BoringSSL"),
    QUIC("QUIC");

    private final String title;

    NativeLibrary(String title) {
        this.title = title;
    }

    /** Empty if it is loaded. The first call loads it. */
    public Optional<LoadFailure> failure(Natives natives) {
        if (natives == Natives.NONE) {
            return Optional.of(LoadFailure.SWITCHED_OFF);
        }
        return Optional.ofNullable(
                        switch (this) {
                            case EPOLL -> Epoll.unavailabilityCause();
                            case BORINGSSL -> OpenSsl.unavailabilityCause();
                            case QUIC -> Quic.unavailabilityCause();
                        })
                .map(LoadFailure::of);
    }

    @Override
    public String toString() {
        return title;
    }
}
