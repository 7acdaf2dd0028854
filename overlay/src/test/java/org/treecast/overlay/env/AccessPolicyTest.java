package org.treecast.overlay.env;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.config.AccessRule;
import org.treecast.config.Action;

class AccessPolicyTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            allow join host=a group=secret        | a      | JOIN   | secret   | true
            allow join host=a group=secret        | b      | JOIN   | secret   | false
            allow join host=a group=secret        | b      | JOIN   | other    | true
            allow join host=a group=secret        | b      | SEND   | secret   | true
            deny host=guest-*                     | Guest-1 | SEND  | news     | false
            deny host=guest-*                     | host   | SEND   | news     | true
            allow send, create host=a, b; deny    | b      | CREATE | news     | true
            allow send, create host=a, b; deny    | b      | JOIN   | news     | false
            deny group=a*b*b                      | a      | JOIN   | ab       | true
            deny group=a*b*b                      | a      | JOIN   | a.b.b    | false
            deny host=a; allow host=a             | a      | JOIN   | news     | false
            deny                                  | a      | JOIN   | 10.0.0.1@232.1.1.1 | true
            """)
    void theFirstRuleThatMatchesDecides(String rules, String host, Action action, String group, boolean allowed) {
        assertThat(access(rules).allows(host, action, group)).isEqualTo(allowed);
    }

    @ParameterizedTest
    @CsvSource({
        "deny join host=a, true",
        "allow join host=a, true",
        "allow host=a; allow, false",
        "deny send, false",
        "deny group=other, false"
    })
    void aGroupIsPrivateIfAnybodyMayNotJoinIt(String rules, boolean expected) {
        assertThat(access(rules).isPrivate("news")).isEqualTo(expected);
    }

    private static AccessPolicy access(String rules) {
        var access = new AccessPolicy();
        access.setRules(Arrays.stream(rules.split(";")).map(AccessRule::parse).toList());
        return access;
    }
}
