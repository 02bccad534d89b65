# A whole configuration for Prometheus. To extend your own, take the job, the rule file and "alerting".
global:
  evaluation_interval: 30s

rule_files:
  - alerts.yml

alerting:
  alertmanagers:
    # Where Alertmanager listens. With alertmanager.yml, it sends one page for each incident.
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: snmp_probe
    scrape_interval: 30s
    scrape_timeout: 30s
    static_configs:
      # The probes, as HOST or HOST:PORT.
      - targets: [127.0.0.1]
    metrics_path: /snmp
    params:
      # Or snmp_probe_lean, for a probe with thousands of tests.
      module: [snmp_probe]
      # For snmp_exporter 0.23 and later: an entry under "auths" in its own file. Earlier ones ignore this.
      auth: [public_v2]
    relabel_configs:
      - {source_labels: [__address__], target_label: __param_target}
      - {source_labels: [__address__], target_label: instance}
      # Where snmp_exporter listens.
      - {target_label: __address__, replacement: "127.0.0.1:9116"}
    # Each table has its own names for its indexes. The rules and the dashboard use these common ones.
    metric_relabel_configs:
      - action: labelmap
        regex: &owner (ping|traceRoute)CtlOwnerIndex|sspmSourceControlOwner|probeProblemOwner(Index)?
        replacement: owner
      - {action: labeldrop, regex: *owner}
      - action: labelmap
        regex: &name (ping|traceRoute)CtlTestName|probe(Stream|Sink)CtlName|probeProblemName(Index)?
        replacement: name
      - {action: labeldrop, regex: *name}
      - {action: labelmap, regex: &group probe(Ping|Trace|Stream|Sink)CtlGroup|probeProblemGroup, replacement: group}
      - {action: labeldrop, regex: *group}
      - action: labelmap
        regex: &target probe(PingCtl|TraceCtl|Stream|Problem)Target|probeSinkSource
        replacement: target
      - {action: labeldrop, regex: *target}
      - {action: labelmap, regex: sspmSourceControlInstance, replacement: stream}
      - {action: labelmap, regex: probeProblemKind, replacement: kind}
      - {action: labelmap, regex: probeTrace(Hop|Path)Ttl, replacement: ttl}
      - {action: labelmap, regex: probeSourceIfIndex, replacement: ifIndex}
      - {source_labels: [etherStatsDataSource], regex: '.*\.(\d+)', target_label: ifIndex}
      - {action: labelmap, regex: probe(Ping|Stream)BucketBoundUs, replacement: le}
      - {source_labels: [le], regex: "4294967295", target_label: le, replacement: "+Inf"}
      - {action: labeldrop, regex: sspmSourceControlInstance|probeProblemKind|probeTrace(Hop|Path)Ttl}
      - {action: labeldrop, regex: probeSourceIfIndex|etherStatsDataSource|probe(Ping|Stream)BucketBoundUs}
