# Example alerts for Prometheus. They expect the daemons in a job that is named treecast.
groups:
  - name: treecast
    rules:
      - alert: TreecastDown
        expr: up{job="treecast"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The daemon at {{ $labels.instance }} does not answer.
      - alert: TreecastIsolated
        expr: sum without (transport) (treecast_links) == 0 and treecast_peers_down > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The daemon at {{ $labels.instance }} has no link. Run treecast doctor there.
      - alert: TreecastLinkFlapping
        expr: increase(treecast_link_losses_total[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: The link from {{ $labels.instance }} to {{ $labels.peer }} keeps breaking.
      - alert: TreecastMessagesMissed
        expr: increase(treecast_messages_missed_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Receivers at {{ $labels.instance }} have missed messages.
      - alert: TreecastGroupLagging
        expr: treecast_group_laggards > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A member of {{ $labels.group }} is missing or behind. Run treecast status at {{ $labels.instance }}.
      - alert: TreecastStarved
        expr: treecast_groups_starved > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The members' uplinks cannot carry a live stream to {{ $labels.instance }}.
