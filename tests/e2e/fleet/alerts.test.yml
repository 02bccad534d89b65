# For promtool. A sample a minute; each check lists every alert that fires at that time.
rule_files: [../../../deploy/prometheus/alerts.yml]
tests:
  - name: an outage is not also called loss
    interval: 1m
    input_series:
      - {series: 'pingCtlFrequency', values: 10x30}
      - {series: 'pingResultsOperStatus', values: 3x30}
      - {series: 'probePingLoss', values: 0x4 100x3 0x20}
    promql_expr_test:
      - expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})'
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="ProbeTargetDown"}', value: 1}
      - expr: *firing
        eval_time: 9m
        exp_samples: []
      - expr: *firing
        eval_time: 13m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples: []

  - name: steady loss
    interval: 1m
    input_series:
      - {series: 'pingCtlFrequency', values: 10x30}
      - {series: 'pingResultsOperStatus', values: 3x30}
      - {series: 'probePingLoss', values: 20x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 9m
        exp_samples: []
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="ProbeTargetLossy"}', value: 1}

  - name: a stopped test
    interval: 1m
    input_series:
      - {series: 'pingCtlFrequency', values: 10x30}
      - {series: 'pingResultsOperStatus', values: 2x30}
      - {series: 'probePingLoss', values: 100x30}
      - {series: 'probePingRttAlarm', values: 1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples: []

  - name: a test that ran once
    interval: 1m
    input_series:
      - {series: 'pingCtlFrequency', values: 0x30}
      - {series: 'pingResultsOperStatus', values: 3x30}
      - {series: 'probePingLoss', values: 50x30}
      - {series: 'probePingRttAlarm', values: 1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples: []

  - name: a slow target
    interval: 1m
    input_series:
      - {series: 'pingCtlFrequency', values: 10x30}
      - {series: 'pingResultsOperStatus', values: 3x30}
      - {series: 'probePingRttAlarm', values: 2x4 1x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 9m
        exp_samples: []
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="ProbeTargetSlow"}', value: 1}

  - name: a name that does not resolve
    interval: 1m
    input_series:
      - {series: 'pingCtlFrequency', values: 10x30}
      - {series: 'pingResultsOperStatus', values: 3x30}
      - {series: 'pingResultsSentProbes', values: 0x30}
      - {series: 'probePingLastFailure{probePingLastFailure="no such name"}', values: 1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples: []
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="ProbeTestNotSending"}', value: 1}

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
      - {series: 'sspmSourceControlEnabled{stream="1"}', values: 1x20 2x5}
      - {series: 'probeStreamLoss{stream="1"}', values: 20x11 100x14}
      - {series: 'probeStreamRttAlarm{stream="1"}', values: 1x11 2x14}
      - {series: 'probeStreamSkipped{stream="2"}', values: 0+60x11 660x14}
      - {series: 'probeStreamSent{stream="2"}', values: 0x11 60+60x14}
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
