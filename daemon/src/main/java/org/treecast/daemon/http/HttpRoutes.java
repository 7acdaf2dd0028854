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
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.treecast.daemon.api.ApiBackend;
import org.treecast.daemon.api.JsonReports;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.env.Counters;

/** Answers each route. */
final class HttpRoutes {
    private static final String TEXT = "text/plain; charset=utf-8";
    private static final String JSON = "application/json";
    private static final String SCRIPT = "text/javascript; charset=utf-8";
    private static final String POLICY =
            "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:;"
                    + " base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
    private static final Pattern HOST = Pattern.compile("(?:\\[(.*)]|([^:]*?)\\.?)(?::\\d*)?");

    private final List<String> names;
    private final ApiBackend services;
    private final BiConsumer<GroupRef, Reply<TreeView>> watch;
    private final Counters counters;
    private final Map<String, Supplier<FullHttpResponse>> routes;

    HttpRoutes(
            List<String> names, ApiBackend services, BiConsumer<GroupRef, Reply<TreeView>> watch, Counters counters) {
        this.names = names.stream().map(name -> name.replaceFirst("\\.$", "")).toList();
        this.services = services;
        this.watch = watch;
        this.counters = counters;
        routes = Map.of(
                "/", file("index.html", "text/html; charset=utf-8"),
                "/dashboard.css", file("dashboard.css", "text/css; charset=utf-8"),
                "/dashboard.js", file("dashboard.js", SCRIPT),
                "/tree.js", file("tree.js", SCRIPT),
                "/d3.js", file("/META-INF/resources/webjars/d3/7.9.0/dist/d3.min.js", SCRIPT),
                "/api/status", () -> response(HttpResponseStatus.OK, JSON, JsonReports.status(services)),
                "/metrics",
                        () -> response(
                                HttpResponseStatus.OK,
                                Metrics.CONTENT_TYPE,
                                Metrics.render(
                                        services.status().get(),
                                        services.channels().status())));
    }

    void answer(HttpRequest request, Consumer<FullHttpResponse> out) {
        if (!request.decoderResult().isSuccess()) {
            out.accept(refusal(HttpResponseStatus.BAD_REQUEST, "that is not an HTTP request of the usual size"));
        } else if (isHealthCheck(request)) {
            out.accept(health());
        } else if (!isOurs(request.headers().get(HttpHeaderNames.HOST, ""))) {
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
     * A load balancer sends no host name, or one of its own, and the answer tells nothing that needs a guard. Unless it
     * is given a path, HAProxy asks for {@code OPTIONS /}.
     */
    private static boolean isHealthCheck(HttpRequest request) {
        String path = new QueryStringDecoder(request.uri()).rawPath();
        return request.method().equals(HttpMethod.OPTIONS)
                ? List.of("/healthz", "/", "*").contains(path)
                : isRead(request) && path.equals("/healthz");
    }

    private static boolean isRead(HttpRequest request) {
        return request.method().equals(HttpMethod.GET) || request.method().equals(HttpMethod.HEAD);
    }

    /** A page from elsewhere can point its own name at this host (DNS rebinding), but cannot pose as an address. */
    private boolean isOurs(String header) {
        Matcher parts = HOST.matcher(header.toLowerCase(Locale.ROOT));
        String host = !parts.matches() ? "" : parts.group(1) != null ? parts.group(1) : parts.group(2);
        return NetUtil.isValidIpV4Address(host) || NetUtil.isValidIpV6Address(host) || names.contains(host);
    }

    private void route(QueryStringDecoder uri, Consumer<FullHttpResponse> out) {
        if (!uri.rawPath().equals("/api/tree")) {
            out.accept(routes.getOrDefault(
                            uri.rawPath(),
                            () -> refusal(
                                    HttpResponseStatus.NOT_FOUND, "there is no such page; try /, /metrics or /healthz"))
                    .get());
            return;
        }
        GroupRef group;
        try {
            group = GroupRef.parseOrChannel(
                    uri.parameters().getOrDefault("group", List.of("")).get(0));
        } catch (IllegalArgumentException malformed) {
            out.accept(refusal(HttpResponseStatus.BAD_REQUEST, "not a group; write /api/tree?group=NAME"));
            return;
        }
        if (group instanceof GroupRef.IpGroup channel) {
            services.channels().tree(channel, reply(JsonReports::channelTree, out));
        } else {
            watch.accept(group, reply(JsonReports::tree, out));
        }
    }

    private <T> Reply<T> reply(Function<T, String> json, Consumer<FullHttpResponse> out) {
        return Reply.of(
                value -> out.accept(response(HttpResponseStatus.OK, JSON, json.apply(value))),
                reason -> out.accept(refusal(
                        reason.code() == Refusal.Code.NO_GROUP
                                ? HttpResponseStatus.NOT_FOUND
                                : HttpResponseStatus.SERVICE_UNAVAILABLE,
                        reason.text())));
    }

    /** That the loop answers is the test. Lost peers are not this daemon's fault, and restarting it would not help. */
    private FullHttpResponse health() {
        return response(HttpResponseStatus.OK, TEXT, "ok\n");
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
                .set(HttpHeaderNames.CONTENT_SECURITY_POLICY, POLICY)
                .set("x-content-type-options", "nosniff");
        return response;
    }
}
