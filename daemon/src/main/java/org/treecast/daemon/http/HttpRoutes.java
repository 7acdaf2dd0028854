package org.treecast.daemon.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.treecast.daemon.event.EventHistory;
import org.treecast.daemon.report.EventReport;
import org.treecast.daemon.report.JsonReports;
import org.treecast.daemon.report.StatusReport;
import org.treecast.daemon.report.TreeReport;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.env.Counters;

/** Checks the method and the Host header of each request, and answers it by its path. */
public final class HttpRoutes {
    private static final String TEXT = "text/plain; charset=utf-8";
    private static final String JSON = "application/json";
    private static final String SCRIPT = "text/javascript; charset=utf-8";
    private static final String CONTENT_SECURITY_POLICY =
            "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:;"
                    + " base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
    private static final Pattern HOST = Pattern.compile("(?:\\[(.*)]|([^:]*?)\\.?)(?::\\d*)?");

    private final List<String> hostNames;
    private final TreeReport trees;
    private final Consumer<Reply<GroupListing>> groups;
    private final BooleanSupplier ready;
    private final EventHistory events;
    private final Counters counters;
    private final Map<String, Supplier<FullHttpResponse>> pages;

    /**
     * @param hostNames those that a request's Host header may give, besides {@code localhost} and any address
     * @param ready whether the daemon is in its network
     */
    public HttpRoutes(
            List<String> hostNames,
            StatusReport status,
            TreeReport trees,
            Consumer<Reply<GroupListing>> groups,
            BooleanSupplier ready,
            EventHistory events,
            Supplier<byte[]> metrics,
            Counters counters) {
        this.hostNames =
                hostNames.stream().map(name -> name.replaceFirst("\\.$", "")).toList();
        this.trees = trees;
        this.groups = groups;
        this.ready = ready;
        this.events = events;
        this.counters = counters;
        pages = Map.of(
                "/", file("index.html", "text/html; charset=utf-8"),
                "/dashboard.css", file("dashboard.css", "text/css; charset=utf-8"),
                "/dashboard.js", file("dashboard.js", SCRIPT),
                "/tree.js", file("tree.js", SCRIPT),
                "/d3.js", file("/META-INF/resources/webjars/d3/7.9.0/dist/d3.min.js", SCRIPT),
                "/api/status", () -> response(HttpResponseStatus.OK, JSON, status.json()),
                "/metrics", () -> response(HttpResponseStatus.OK, Metrics.CONTENT_TYPE, metrics.get()));
    }

    void answer(HttpRequest request, Consumer<FullHttpResponse> out) {
        if (!request.decoderResult().isSuccess()) {
            out.accept(refusal(HttpResponseStatus.BAD_REQUEST, "that is not an HTTP request of the usual size"));
        } else if (isHealthCheck(request)) {
            out.accept(request.uri().startsWith("/readyz") ? readiness() : health());
        } else if (!isAllowedHost(request.headers().get(HttpHeaderNames.HOST, ""))) {
            out.accept(refusal(
                    HttpResponseStatus.FORBIDDEN,
                    "this daemon does not go by that name; use its address, or list the name in --http-host"));
        } else if (!isRead(request)) {
            FullHttpResponse refusal =
                    refusal(HttpResponseStatus.METHOD_NOT_ALLOWED, "the dashboard is read-only; use GET");
            refusal.headers().set(HttpHeaderNames.ALLOW, "GET, HEAD");
            out.accept(refusal);
        } else {
            route(new QueryStringDecoder(request.uri()), out);
        }
    }

    /**
     * Health checks skip the Host check: a load balancer sends no name, or one of its own, and the answer reveals
     * nothing. Unless it is given a path, HAProxy asks for {@code OPTIONS /}.
     */
    private static boolean isHealthCheck(HttpRequest request) {
        String path = new QueryStringDecoder(request.uri()).rawPath();
        return request.method().equals(HttpMethod.OPTIONS)
                ? List.of("/healthz", "/readyz", "/", "*").contains(path)
                : isRead(request) && List.of("/healthz", "/readyz").contains(path);
    }

    private static boolean isRead(HttpRequest request) {
        return request.method().equals(HttpMethod.GET) || request.method().equals(HttpMethod.HEAD);
    }

    /**
     * Guards against DNS rebinding: a foreign site can point its own name at this host, and a browser then sends that
     * name. So only addresses and the configured names are accepted.
     */
    private boolean isAllowedHost(String header) {
        Matcher parts = HOST.matcher(header.toLowerCase(Locale.ROOT));
        String host = !parts.matches() ? "" : parts.group(1) != null ? parts.group(1) : parts.group(2);
        return NetUtil.isValidIpV4Address(host)
                || NetUtil.isValidIpV6Address(host)
                || host.equals("localhost")
                || hostNames.contains(host);
    }

    private void route(QueryStringDecoder uri, Consumer<FullHttpResponse> out) {
        switch (uri.rawPath()) {
            case "/api/tree" -> tree(uri, out);
            case "/api/groups" ->
                groups.accept(Reply.of(
                        listing -> out.accept(response(HttpResponseStatus.OK, JSON, JsonReports.groups(listing))),
                        reason -> out.accept(refusal(HttpResponseStatus.SERVICE_UNAVAILABLE, reason.text()))));
            case "/api/events" -> out.accept(events(uri));
            default ->
                out.accept(pages.getOrDefault(uri.rawPath(), this::notFound).get());
        }
    }

    private void tree(QueryStringDecoder uri, Consumer<FullHttpResponse> out) {
        GroupRef group;
        try {
            group = GroupRef.parseOrChannel(parameter(uri, "group", ""));
        } catch (IllegalArgumentException malformed) {
            out.accept(refusal(HttpResponseStatus.BAD_REQUEST, "not a group; write /api/tree?group=NAME"));
            return;
        }
        trees.json(
                group,
                Reply.of(
                        json -> out.accept(response(HttpResponseStatus.OK, JSON, json)),
                        reason -> out.accept(refusal(
                                reason.code() == Refusal.Code.NO_GROUP
                                        ? HttpResponseStatus.NOT_FOUND
                                        : HttpResponseStatus.SERVICE_UNAVAILABLE,
                                reason.text()))));
    }

    private FullHttpResponse events(QueryStringDecoder uri) {
        long after;
        try {
            after = EventReport.parseSeq(parameter(uri, "after", "0"));
        } catch (IllegalArgumentException malformed) {
            return refusal(HttpResponseStatus.BAD_REQUEST, "not a sequence number; write /api/events?after=SEQ");
        }
        return response(HttpResponseStatus.OK, JSON, EventReport.json(events.after(after)));
    }

    private static String parameter(QueryStringDecoder uri, String name, String fallback) {
        return uri.parameters().getOrDefault(name, List.of(fallback)).get(0);
    }

    private FullHttpResponse notFound() {
        return refusal(HttpResponseStatus.NOT_FOUND, "there is no such page; try /, /metrics or /healthz");
    }

    /**
     * The daemon is healthy if its loop answers. Lost peers do not count, since a restart would not bring them back.
     */
    private FullHttpResponse health() {
        return response(HttpResponseStatus.OK, TEXT, "ok\n");
    }

    private FullHttpResponse readiness() {
        return ready.getAsBoolean()
                ? health()
                : response(HttpResponseStatus.SERVICE_UNAVAILABLE, TEXT, "no link; 'treecast doctor' says why\n");
    }

    private FullHttpResponse refusal(HttpResponseStatus status, String text) {
        counters.named("http_requests_refused").increment();
        return response(status, TEXT, text + "\n");
    }

    private static Supplier<FullHttpResponse> file(String resource, String type) {
        try (InputStream in = requireNonNull(HttpRoutes.class.getResourceAsStream(resource), resource)) {
            byte[] content = in.readAllBytes();
            return () -> response(HttpResponseStatus.OK, type, content);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static FullHttpResponse response(HttpResponseStatus status, String type, String body) {
        return response(status, type, body.getBytes(UTF_8));
    }

    private static FullHttpResponse response(HttpResponseStatus status, String type, byte[] body) {
        var response = new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, status, Unpooled.wrappedBuffer(body));
        response.headers()
                .set(HttpHeaderNames.CONTENT_TYPE, type)
                .setInt(HttpHeaderNames.CONTENT_LENGTH, body.length)
                .set(HttpHeaderNames.CONNECTION, "close")
                .set(HttpHeaderNames.CACHE_CONTROL, "no-store")
                .set(HttpHeaderNames.CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY)
                .set("x-content-type-options", "nosniff");
        return response;
    }
}
