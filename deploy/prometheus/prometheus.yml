# A whole configuration for Prometheus. To extend your own, take the job and the rule file.
global:
  evaluation_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: snmp_probe
    scrape_interval: 30s
    scrape_timeout: 30s
    static_configs:
      # The probes, as HOST or HOST:PORT.
      - targets: [127.0.0.1]
    metrics_path: /snmp
    params:
      module: [snmp_probe]
    relabel_configs:
      - {source_labels: [__address__], target_label: __param_target}
      - {source_labels: [__address__], target_label: instance}
      # Where snmp_exporter listens.
      - {target_label: __address__, replacement: "127.0.0.1:9116"}
    # Each table has its own names for its indexes. The rules and the dashboard use these common ones.
    metric_relabel_configs:
      - {action: labelmap, regex: (ping|traceRoute)CtlOwnerIndex|sspmSourceControlOwner, replacement: owner}
      - {action: labelmap, regex: (ping|traceRoute)CtlTestName|probeStreamCtlName, replacement: name}
      - {action: labelmap, regex: sspmSourceControlInstance, replacement: stream}
      - {action: labelmap, regex: probeTraceHopTtl, replacement: ttl}
      - {action: labelmap, regex: probeSourceIfIndex, replacement: ifIndex}
      - {source_labels: [etherStatsDataSource], regex: '.*\.(\d+)', target_label: ifIndex}
      - {action: labeldrop, regex: (ping|traceRoute)Ctl(OwnerIndex|TestName)|sspmSourceControl(Owner|Instance)}
      - {action: labeldrop, regex: probeStreamCtlName|probeTraceHopTtl|probeSourceIfIndex|etherStatsDataSource}
