# For `promtool test rules`. Each case has series that must fire, beside some that must not.
rule_files: [../../web/prometheus/bfdmon.rules.yml]
tests:
  - name: a lasting outage alerts, but not maintenance or a start
    interval: 1m
    input_series:
      - {series: 'bfdmon_session_up{peer="10.0.0.2", label="core"}', values: 1 0x3}
      - {series: 'bfdmon_session_maintenance{peer="10.0.0.2", label="core"}', values: 0x4}
      - {series: 'bfdmon_session_up{peer="10.0.0.3"}', values: 1 0x3}
      - {series: 'bfdmon_session_maintenance{peer="10.0.0.3"}', values: 0 1x3}
      - {series: 'bfdmon_session_up{peer="10.0.0.4"}', values: _ _ 0 1 1}
      - {series: 'bfdmon_session_maintenance{peer="10.0.0.4"}', values: _ _ 0 0 0}
    alert_rule_test:
      - eval_time: 2m
        alertname: BfdSessionDown
        exp_alerts:
          - exp_labels: {severity: critical, peer: 10.0.0.2, label: core}
            exp_annotations: {summary: BFD to 10.0.0.2 (core) is down}

  - name: a failure between two scrapes alerts, until it is called flapping
    interval: 1m
    input_series:
      - {series: 'bfdmon_session_up{peer="10.0.0.2", label="core"}', values: 1x20}
      - {series: 'bfdmon_session_maintenance{peer="10.0.0.2", label="core"}', values: 0x20}
      - {series: 'bfdmon_session_failures_total{peer="10.0.0.2", label="core"}',
         values: 0 0 1 1 3x6 0x10}
      - {series: 'bfdmon_session_flapping{peer="10.0.0.2", label="core"}', values: 0x3 1x6 0x10}
    alert_rule_test:
      - eval_time: 2m
        alertname: BfdSessionFailed
        exp_alerts:
          - exp_labels: {severity: info, peer: 10.0.0.2, label: core}
            exp_annotations: {summary: BFD to 10.0.0.2 (core) failed and recovered}
      - {eval_time: 2m, alertname: BfdSessionFlapping}
      - {eval_time: 4m, alertname: BfdSessionFailed}
      - eval_time: 4m
        alertname: BfdSessionFlapping
        exp_alerts:
          - exp_labels: {severity: warning, peer: 10.0.0.2, label: core}
            exp_annotations: {summary: BFD to 10.0.0.2 (core) is flapping}
      # The agent restarted, and its counter with it.
      - {eval_time: 12m, alertname: BfdSessionFailed}

  - name: long gaps alert when they keep coming
    interval: 1m
    input_series:
      - {series: 'bfdmon_session_up{peer="10.0.0.2", label="core"}', values: 1x6}
      - {series: 'bfdmon_session_gap_ratio{peer="10.0.0.2", label="core"}', values: 0.9x6}
      - {series: 'bfdmon_session_up{peer="10.0.0.3"}', values: 1x6}
      - {series: 'bfdmon_session_gap_ratio{peer="10.0.0.3"}', values: 0.3 0.9x4}
    alert_rule_test:
      - eval_time: 5m
        alertname: BfdSessionNearFailure
        exp_alerts:
          - exp_labels: {severity: warning, peer: 10.0.0.2, label: core}
            exp_annotations: {summary: BFD to 10.0.0.2 (core) keeps nearly timing out}

  - name: each sick part of an agent alerts
    interval: 1m
    input_series:
      - {series: 'up{job="bfdmon"}', values: 1 0x6}
      - {series: 'up{job="other"}', values: 1 0x6}
      - {series: bfdmon_engine_alive, values: 1 0x6}
      - {series: bfdmon_history_writing, values: 1 0x6}
      - {series: bfdmon_config_valid, values: 1 0x6}
      - {series: bfdmon_observer_working, values: 1 0x6}
      - {series: 'bfdmon_snmp_serving{instance="a"}', values: 1 0x6}
      - {series: 'bfdmon_snmp_enabled{instance="a"}', values: 1x7}
      - {series: 'bfdmon_snmp_serving{instance="b"}', values: 0x7}
      - {series: 'bfdmon_snmp_enabled{instance="b"}', values: 0x7}
    promql_expr_test:
      - {eval_time: 0m, expr: ALERTS}
      - eval_time: 6m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="BfdmonUnreachable"}', value: 1}
          - {labels: '{alertname="BfdmonEngineStuck"}', value: 1}
          - {labels: '{alertname="BfdmonHistoryNotWriting"}', value: 1}
          - {labels: '{alertname="BfdmonSnmpNotServing"}', value: 1}
          - {labels: '{alertname="BfdmonReloadFailed"}', value: 1}
          - {labels: '{alertname="BfdmonObserverBlind"}', value: 1}
