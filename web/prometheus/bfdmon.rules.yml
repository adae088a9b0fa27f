# Alert rules for bfdmon. BfdmonUnreachable expects the scrape job to be named bfdmon.
groups:
  - name: bfdmon-sessions
    rules:
      - alert: BfdSessionDown
        expr: bfdmon_session_up == 0 and bfdmon_session_maintenance == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "BFD to {{ $labels.peer }} ({{ $labels.label }}) is down"
      # Most outages are over before the next scrape, and only the counter shows them.
      - alert: BfdSessionFailed
        expr: >
          increase(bfdmon_session_failures_total[5m]) > 0
          and bfdmon_session_up == 1 and bfdmon_session_flapping == 0
        labels: {severity: info}
        annotations:
          summary: "BFD to {{ $labels.peer }} ({{ $labels.label }}) failed and recovered"
      - alert: BfdSessionFlapping
        expr: bfdmon_session_flapping == 1 and bfdmon_session_maintenance == 0
        labels: {severity: warning}
        annotations:
          summary: "BFD to {{ $labels.peer }} ({{ $labels.label }}) is flapping"
      # One gap shows for at most 4.5 minutes, so this takes several.
      - alert: BfdSessionNearFailure
        expr: bfdmon_session_gap_ratio >= 0.8 and bfdmon_session_up == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "BFD to {{ $labels.peer }} ({{ $labels.label }}) keeps nearly timing out"

  - name: bfdmon-agent
    rules:
      - alert: BfdmonUnreachable
        expr: up{job="bfdmon"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The agent does not answer, so its sessions raise no alerts
      - alert: BfdmonEngineStuck
        expr: bfdmon_engine_alive == 0
        labels: {severity: critical}
        annotations:
          summary: The engine is more than a second behind; check the host's load
      - alert: BfdmonHistoryNotWriting
        expr: bfdmon_history_writing == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The history cannot be written; bfdmonctl status says why
      - alert: BfdmonSnmpNotServing
        expr: bfdmon_snmp_serving == 0 and bfdmon_snmp_enabled == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The MIB is not served and traps wait; bfdmonctl status says why
      - alert: BfdmonReloadFailed
        expr: bfdmon_config_valid == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The last reload or restart failed; bfdmonctl status says why
      - alert: BfdmonObserverBlind
        expr: bfdmon_observer_working == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: An observed interface cannot be read; bfdmonctl status says why
