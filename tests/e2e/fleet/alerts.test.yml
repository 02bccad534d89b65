# For promtool. alerts.rs adds cases for each count and period of a ping.
# Each check of "firing" lists every alert that fires at that time.
rule_files: [../../../deploy/prometheus/alerts.yml]
evaluation_interval: 30s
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

  - name: an incident is one alert from before its tests' alerts to its end, whatever its sentence says
    interval: 30s
    input_series:
      - {series: 'probePingState{instance="a"}', values: 1x1 2x5 1x5}
      - {series: 'probeOpenIncidentPhase{instance="a", probeOpenIncidentIndex="41"}', values: _x2 1 2x4 3 stale}
      - {series: 'probeOpenIncidentProblem{instance="a", probeOpenIncidentIndex="41"}', values: _x2 2x6 stale}
      - {series: 'probeOpenIncidentText{instance="a", probeOpenIncidentIndex="41", probeOpenIncidentText="2 are down"}', values: _x2 1x2 stale}
      - {series: 'probeOpenIncidentText{instance="a", probeOpenIncidentIndex="41", probeOpenIncidentText="60 are down"}', values: _x5 1x3 stale}
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - expr: *firing
        eval_time: 1m30s
        exp_samples: &incident
          - {labels: '{alertname="ProbeIncident"}', value: 1}
      - expr: *firing
        eval_time: 2m
        exp_samples:
          - {labels: '{alertname="ProbeIncident"}', value: 1}
          - {labels: '{alertname="ProbeTargetDown"}', value: 1}
      - {expr: *firing, eval_time: 4m, exp_samples: *incident}
      - {expr: *firing, eval_time: 4m30s, exp_samples: []}
      # One series, which fired at each of the six evaluations.
      - expr: count_over_time(ALERTS{alertname="ProbeIncident"}[1h])
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="ProbeIncident", alertstate="firing", severity="critical", instance="a", incident="41"}', value: 6}
    alert_rule_test:
      - eval_time: 2m
        alertname: ProbeIncident
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, incident: "41"}
            exp_annotations: {summary: 2 are down, description: &see_41 Incident 41 on a; see snmp-probe incidents}
      - eval_time: 2m30s
        alertname: ProbeIncident
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, incident: "41"}
            exp_annotations: {summary: 60 are down, description: *see_41}

  - name: an incident that is forming, or is over by the second scrape, alerts nobody
    interval: 30s
    input_series:
      - {series: 'probeOpenIncidentPhase{probeOpenIncidentIndex="1"}', values: 1x3 stale}
      - {series: 'probeOpenIncidentProblem{probeOpenIncidentIndex="1"}', values: 2x3 stale}
      - {series: 'probeOpenIncidentText{probeOpenIncidentIndex="1"}', values: 1x3 stale}
      - {series: 'probeOpenIncidentPhase{probeOpenIncidentIndex="2"}', values: 2 3 stale}
      - {series: 'probeOpenIncidentProblem{probeOpenIncidentIndex="2"}', values: 2 2 stale}
      - {series: 'probeOpenIncidentText{probeOpenIncidentIndex="2"}', values: 1 1 stale}
    promql_expr_test:
      - {expr: 'last_over_time(ALERTS[1h])', eval_time: 5m, exp_samples: []}

  - name: two probes use the same number, and only the incident that is down is critical
    interval: 30s
    input_series:
      - {series: 'probeOpenIncidentPhase{instance="a", probeOpenIncidentIndex="41"}', values: 2x9}
      - {series: 'probeOpenIncidentProblem{instance="a", probeOpenIncidentIndex="41"}', values: 3x9}
      - {series: 'probeOpenIncidentText{instance="a", probeOpenIncidentIndex="41", probeOpenIncidentText="x is lossy"}', values: 1x9}
      - {series: 'probeOpenIncidentPhase{instance="b", probeOpenIncidentIndex="41"}', values: 2x9}
      - {series: 'probeOpenIncidentProblem{instance="b", probeOpenIncidentIndex="41"}', values: 2x9}
      - {series: 'probeOpenIncidentText{instance="b", probeOpenIncidentIndex="41", probeOpenIncidentText="y is down"}', values: 1x9}
    alert_rule_test:
      - eval_time: 1m
        alertname: ProbeIncident
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, incident: "41"}
            exp_annotations: {summary: x is lossy, description: *see_41}
          - exp_labels: {severity: critical, instance: b, incident: "41"}
            exp_annotations: {summary: y is down, description: Incident 41 on b; see snmp-probe incidents}

  - name: a failed scrape and a stopped daemon end no incident
    interval: 30s
    input_series:
      - {series: 'up{job="snmp_probe", instance="a"}', values: 1x2 0 1x9}
      - {series: 'probeHealthStartTime{job="snmp_probe", instance="a"}', values: 7x2 stale 7 stale _ 9x6}
      - {series: 'probeOpenIncidentPhase{instance="a", probeOpenIncidentIndex="41"}', values: 2x2 stale 2 stale}
      - {series: 'probeOpenIncidentProblem{instance="a", probeOpenIncidentIndex="41"}', values: 2x2 stale 2 stale}
      - {series: 'probeOpenIncidentText{instance="a", probeOpenIncidentIndex="41", probeOpenIncidentText="x is down"}', values: 1x2 stale 1 stale}
    promql_expr_test:
      - {expr: *firing, eval_time: 1m30s, exp_samples: *incident}
      - {expr: *firing, eval_time: 2m, exp_samples: *incident}
      - {expr: *firing, eval_time: 3m30s, exp_samples: []}
    alert_rule_test:
      - eval_time: 3m
        alertname: ProbeIncident
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, incident: "41"}
            exp_annotations: {summary: x is down, description: *see_41}

  # All four lose a quarter. The ping "own" has no threshold, and so no incident. The others' loss ends after
  # ten minutes, and their incident with it.
  - name: the loss of an incident's tests is marked for as long as it alerts, and other loss is not
    interval: 1m
    input_series:
      - {series: 'probeOpenIncidentPhase{probeOpenIncidentIndex="1000000"}', values: 2x10 stale}
      - {series: 'probeOpenIncidentProblem{probeOpenIncidentIndex="1000000"}', values: 3x10 stale}
      - {series: 'probeOpenIncidentText{probeOpenIncidentIndex="1000000"}', values: 1x10 stale}
      - {series: 'probeProblemIncident{kind="ping", probeProblemInstance="0", name="ping"}', values: 1000000x10 stale}
      - {series: 'probeProblemIncident{kind="stream", probeProblemInstance="1", name="own"}', values: 1000000x10 stale}
      - {series: 'probeProblemIncident{kind="sink", probeProblemInstance="2"}', values: 1000000x10 stale}
      - {series: 'probePingState{name="ping"}', values: 3x10 1x30}
      - {series: 'probePingTotalLost{name="ping"}', values: 0+15x10 150x30}
      - {series: 'probePingTotalResponses{name="ping"}', values: 0+45x10 510+60x30}
      - {series: 'probeStreamState{stream="1", name="own"}', values: 3x10 1x30}
      - {series: 'probeStreamLost{stream="1", name="own"}', values: 0+15x10 150x30}
      - {series: 'probeStreamReceived{stream="1", name="own"}', values: 0+45x10 510+60x30}
      - {series: 'probeSinkState{sspmSinkInstance="2", name="sink"}', values: 3x10 1x30}
      - {series: 'probeSinkLost{sspmSinkInstance="2", name="sink"}', values: 0+15x10 150x30}
      - {series: 'probeSinkReceived{sspmSinkInstance="2", name="sink"}', values: 0+45x10 510+60x30}
      - {series: 'probePingState{name="own"}', values: 1x40}
      - {series: 'probePingTotalLost{name="own"}', values: 0+15x40}
      - {series: 'probePingTotalResponses{name="own"}', values: 0+45x40}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ProbeTargetLossy"}', value: 2}
          - {labels: '{alertname="ProbeStreamLossy"}', value: 1}
          - {labels: '{alertname="ProbeSinkLossy"}', value: 1}
          - {labels: '{alertname="ProbeLossOfIncident"}', value: 3}
      - expr: *firing
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="ProbeTargetLossy"}', value: 1}
      # The loss alerts that ever fired without the mark.
      - expr: &unmarked >-
          count by (alertname, name) (last_over_time((ALERTS{alertname=~".*Lossy", alertstate="firing"}
            unless on (name, stream, sspmSinkInstance) ALERTS{alertname="ProbeLossOfIncident"})[4h:30s]))
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="ProbeTargetLossy", name="own"}', value: 1}

  - name: the loss that follows a cut too short for ProbeTargetDown is marked
    interval: 30s
    input_series:
      - {series: 'probeOpenIncidentPhase{probeOpenIncidentIndex="1"}', values: _x41 2 2 3 stale}
      - {series: 'probeOpenIncidentProblem{probeOpenIncidentIndex="1"}', values: _x41 2 2 2 stale}
      - {series: 'probeOpenIncidentText{probeOpenIncidentIndex="1"}', values: _x41 1 1 1 stale}
      - {series: 'probeProblemIncident{kind="ping"}', values: _x41 1 1 stale}
      - {series: 'probePingState', values: 1x40 2 2 1x60}
      - {series: 'probePingTotalLost', values: 0x40 25 55 80x60}
      - {series: 'probePingTotalResponses', values: 0+30x40 1205 1205 1210+30x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ProbeTargetLossy"}', value: 1}
          - {labels: '{alertname="ProbeLossOfIncident"}', value: 1}
      - {expr: *unmarked, eval_time: 50m, exp_samples: []}

  - name: the loss of a rare test stays marked for the hours that it is judged over
    interval: 5m
    input_series:
      - {series: 'probeOpenIncidentPhase{probeOpenIncidentIndex="1"}', values: _x4 2x3 stale}
      - {series: 'probeOpenIncidentProblem{probeOpenIncidentIndex="1"}', values: _x4 3x3 stale}
      - {series: 'probeOpenIncidentText{probeOpenIncidentIndex="1"}', values: _x4 1x3 stale}
      - {series: 'probeProblemIncident{kind="ping"}', values: _x4 1x3 stale}
      - {series: 'probePingState', values: 1x3 3x3 1x40}
      - {series: 'probePingTotalLost', values: 0x3 1 2 3 4 4x40}
      - {series: 'probePingTotalResponses', values: 0+1x3 3x3 4+1x40}
    promql_expr_test:
      - expr: *firing
        eval_time: 2h
        exp_samples:
          - {labels: '{alertname="ProbeTargetLossy"}', value: 1}
          - {labels: '{alertname="ProbeLossOfIncident"}', value: 1}
      - {expr: *unmarked, eval_time: 230m, exp_samples: []}

  - name: an incident that never alerted accounts for no loss
    interval: 1m
    input_series:
      - {series: 'probeOpenIncidentPhase{probeOpenIncidentIndex="1"}', values: _x3 1 stale}
      - {series: 'probeOpenIncidentProblem{probeOpenIncidentIndex="1"}', values: _x3 2 stale}
      - {series: 'probeOpenIncidentText{probeOpenIncidentIndex="1"}', values: _x3 1 stale}
      - {series: 'probeProblemIncident{kind="ping"}', values: _x3 1 stale}
      - {series: 'probePingState', values: 1x2 2 1x20}
      - {series: 'probePingTotalLost', values: 0+15x20}
      - {series: 'probePingTotalResponses', values: 0+45x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="ProbeTargetLossy"}', value: 1}

  - name: maintenance holds back an outage and its loss, and one that outlasts it is told
    interval: 1m
    input_series:
      - {series: 'probePingState{name="mended"}', values: 1x4 2x9 1x40}
      - {series: 'probePingTotalLost{name="mended"}', values: 0x4 60+60x9 600x40}
      - {series: 'probePingTotalResponses{name="mended"}', values: 0+60x4 240x9 300+60x40}
      - {series: 'probePingMaintenance{name="mended"}', values: _x3 1x16 stale}
      - {series: 'probeStreamState{name="left broken"}', values: 1x4 2x50}
      - {series: 'probeStreamMaintenance{name="left broken"}', values: _x3 1x16 stale}
    promql_expr_test:
      - expr: *firing
        eval_time: 19m
        exp_samples: []
      - expr: *firing
        eval_time: 22m
        exp_samples:
          - {labels: '{alertname="ProbeStreamDown"}', value: 1}
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ProbeStreamDown"}', value: 1}
