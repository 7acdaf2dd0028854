# For: promtool test rules alerts-test.yaml
rule_files: [alerts.yaml]
tests:
  - name: One daemon loses its links for good, and one link of another breaks each minute
    interval: 1m
    input_series:
      - {series: 'treecast_links{instance="a", transport="tcp"}', values: 1 0x10}
      - {series: 'treecast_links{instance="a", transport="udp"}', values: 0x11}
      - {series: 'treecast_peers_down{instance="a"}', values: 0 1x10}
      - {series: 'treecast_links{instance="b", transport="tcp"}', values: 0x11}
      - {series: 'treecast_links{instance="b", transport="udp"}', values: 1x11}
      - {series: 'treecast_peers_down{instance="b"}', values: 1x11}
      - {series: 'treecast_link_losses_total{instance="b", peer="c"}', values: 0+1x11}
      - {series: 'treecast_link_losses_total{instance="b", peer="d"}', values: 0 1x10}
    alert_rule_test:
      - eval_time: 10m
        alertname: TreecastIsolated
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: The daemon at a has no link. Run treecast doctor there.}
      - eval_time: 10m
        alertname: TreecastLinkFlapping
        exp_alerts:
          - exp_labels: {severity: warning, instance: b, peer: c}
            exp_annotations: {summary: The link from b to c keeps breaking.}
