package org.treecast.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProxyUrlTest {
    @ParameterizedTest
    @CsvSource({
        "http://proxy:3128, http://proxy:3128, '', ''",
        "HTTP://Proxy.Example/, http://proxy.example:80, '', ''",
        "socks5h://[::1], socks5://[::1]:1080, '', ''",
        "socks5://ann:s3cret@10.0.0.1:9050, socks5://10.0.0.1:9050, ann, s3cret",
        "http://dom%5Cann:p@ss:w/rd+%25@proxy:8080/, http://proxy:8080, dom\\ann, p@ss:w/rd+%",
        "http://token@proxy:8080, http://proxy:8080, token, ''"
    })
    void itIsReadAsCurlReadsItAndShownWithNoCredentials(String text, String shown, String user, String password) {
        ProxyUrl proxy = ProxyUrl.parse(text);

        assertThat(List.of(proxy.toString(), proxy.user(), proxy.password())).containsExactly(shown, user, password);
    }

    @ParameterizedTest
    @CsvSource({
        "proxy, ann:s3cret@proxy:3128",
        "proxy, https://ann:s3cret@proxy:3128",
        "proxy, http://ann:s3cret",
        "proxy, http://ann:s3cret@proxy:99999",
        "proxy, http://ann:s3cret%@proxy:3128",
        "proxy, http://ann:s3cret@proxy:3128/path",
        "proxy, socks5://ann:s3cretü@proxy",
        "peer, http://ann:s3cret@proxy:3128",
        "metered, socks5://ann:s3cret@proxy:3128"
    })
    void noRefusalShowsThePassword(String key, String text) {
        var host = new HostFacts("box", false, Path.of("/home/ann"), Path.of("/t.sock"));

        assertThatExceptionOfType(Problem.class)
                .isThrownBy(() -> SettingsReader.read(List.of(Map.entry(key, text)), null, host))
                .withMessageStartingWith("--" + key)
                .withMessageNotContaining("s3cret");
    }
}
