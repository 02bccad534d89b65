# For promtool. alerts.rs adds cases for each count and period of a ping.
# A sample a minute; each check lists every alert that fires at that time.
rule_files: [../../../deploy/prometheus/alerts.yml]
tests:
  - name: a test that ran once, or was stopped, has no state
    interval: 1m
    input_series:
      - {series: 'probePingTotalLost', values: 0+5x30}
      - {series: 'probePingTotalResponses', values: 0+5x30}
    promql_expr_test:
      - expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})'
        eval_time: 20m
        exp_samples: []

  - name: 2% loss counts only past the test's own threshold
    interval: 1m
    input_series:
      - {series: 'probePingState', values: 1x19 3x10}
      - {series: 'probePingTotalLost', values: 0+2x30}
      - {series: 'probePingTotalResponses', values: 0+98x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 24m
        exp_samples: []
      - expr: *firing
        eval_time: 25m
        exp_samples:
          - {labels: '{alertname="ProbeTargetLossy"}', value: 1}

  - name: a slow target
    interval: 1m
    input_series:
      - {series: 'probePingState', values: 1x4 4x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 9m
        exp_samples: []
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="ProbeTargetSlow"}', value: 1}

  - name: a dead target
    interval: 1m
    input_series:
      - {series: 'probePingState', values: 1x4 2x3 1x5}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="ProbeTargetDown"}', value: 1}
      - expr: *firing
        eval_time: 9m
        exp_samples: []

  - name: a name that does not resolve
    interval: 1m
    input_series:
      - {series: 'probePingState{instance="a", owner="config", name="say \"hi\""}', values: 5x30}
      - {series: 'probeProblemReason{instance="a", kind="ping", owner="config", name="say \"hi\"", probeProblemReason="no such name"}', values: 1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples: []
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="ProbeTestNotSending"}', value: 1}
    alert_rule_test:
      - eval_time: 5m
        alertname: ProbeTestNotSending
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, owner: config, name: say "hi"}
            exp_annotations:
              summary: config/say "hi" sends nothing on a
              description: no such name

  - name: a trace that does not reach
    interval: 1m
    input_series:
      - {series: 'probeTraceState', values: 1x4 2x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 9m
        exp_samples: []
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="ProbeTraceUnreached"}', value: 1}

  - name: an outage between two scrapes
    interval: 1m
    input_series:
      - {series: 'probePingState', values: 1x30}
      - {series: 'probeOutagesLastIndex', values: 7x4 8x25}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples: []
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="ProbeOutageLogged"}', value: 1}
      - expr: *firing
        eval_time: 21m
        exp_samples: []

  - name: a new path, and then a restart
    interval: 1m
    input_series:
      - {series: 'probeTracePathChanges', values: 3x4 4x19 0x5}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples: []
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="ProbePathChanged"}', value: 1}
      - expr: *firing
        eval_time: 26m
        exp_samples: []

  - name: streams
    interval: 1m
    input_series:
      - {series: 'probeStreamState{stream="1"}', values: 1x11 2x8 stale}
      - {series: 'probeStreamLost{stream="1"}', values: 0+12x11 192+60x13}
      - {series: 'probeStreamReceived{stream="1"}', values: 0+48x11 528x13}
      - {series: 'probeStreamState{stream="2"}', values: 5x11 1x14}
      - {series: 'probeStreamState{stream="3"}', values: 4x11 1x14}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="ProbeStreamLossy"}', value: 1}
          - {labels: '{alertname="ProbeStreamSlow"}', value: 1}
          - {labels: '{alertname="ProbeStreamNotSending"}', value: 1}
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ProbeStreamDown"}', value: 1}
      - expr: *firing
        eval_time: 21m
        exp_samples: []

  - name: a stream past its own threshold of half a percent
    interval: 1m
    input_series:
      - {series: 'probeStreamState{stream="1"}', values: 3x20}
      - {series: 'probeStreamLost{stream="1"}', values: 0+15x20}
      - {series: 'probeStreamReceived{stream="1"}', values: 0+2985x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="ProbeStreamLossy"}', value: 1}

  - name: sinks
    interval: 1m
    input_series:
      - {series: 'probeSinkState{sspmSinkInstance="1"}', values: 1x11 2x14}
      - {series: 'probeSinkLost{sspmSinkInstance="1"}', values: 0+12x11 132x14}
      - {series: 'probeSinkReceived{sspmSinkInstance="1"}', values: 0+48x11 528x14}
      - {series: 'probeSinkState{sspmSinkInstance="2"}', values: 5x11 1x14}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="ProbeSinkLossy"}', value: 1}
          - {labels: '{alertname="ProbeSinkNotListening"}', value: 1}
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ProbeSinkDown"}', value: 1}

  - name: a certificate runs out, and is renewed
    interval: 1m
    input_series:
      - {series: 'probeStreamState{stream="1"}', values: 1x30}
      - {series: 'probeStreamCertificateDays{stream="1"}', values: 14x9 13x9 89x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 14m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="ProbeCertificateExpiring"}', value: 1}
      - expr: *firing
        eval_time: 20m
        exp_samples: []

  - name: the daemon stops, and then snmpd
    interval: 1m
    input_series:
      - {series: 'up{job="snmp_probe"}', values: 1x9 0x9}
      - {series: 'probeHealthStartTime{job="snmp_probe"}', values: 7x4 stale}
    promql_expr_test:
      - expr: *firing
        eval_time: 6m
        exp_samples: []
      - expr: *firing
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="ProbeDaemonMissing"}', value: 1}
      - expr: *firing
        eval_time: 12m
        exp_samples:
          - {labels: '{alertname="ProbeUnreachable"}', value: 1}

  - name: a full disk loses outages
    interval: 1m
    input_series:
      - {series: 'probeOutagesLost', values: 0x4 3x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="ProbeStoreFailing"}', value: 1}

  - name: a probe in trouble
    interval: 1m
    input_series:
      - {series: 'probeHealthReceiveDrops', values: 0x4 1+1x20}
      - {series: 'probeHealthStoreFailures', values: 0x4 1+1x20}
      - {series: 'probeSourceDrops', values: 0x4 1+1x20}
      - {series: 'probeSourceState{ifIndex="2"}', values: 1x4 2x20}
      - {series: 'probeSourceState{ifIndex="1001"}', values: 5x25}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="ProbeDroppingReplies"}', value: 1}
          - {labels: '{alertname="ProbeStoreFailing"}', value: 1}
          - {labels: '{alertname="ProbeCaptureDropping"}', value: 1}
          - {labels: '{alertname="ProbeCaptureStopped"}', value: 1}
