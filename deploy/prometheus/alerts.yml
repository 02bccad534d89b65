# A test that ran once, or was stopped, keeps its last results for good. So the rules look only at
# tests with a frequency, whose OperStatus is not disabled(2).
groups:
  - name: snmp_probe_targets
    rules:
      - alert: ProbeTargetDown
        expr: probePingLoss == 100 and pingCtlFrequency > 0 and pingResultsOperStatus != 2
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.owner }}/{{ $labels.name }} gets no answers on {{ $labels.instance }}"

      # One outage holds the mean inside this range for less than ten minutes at a time.
      - alert: ProbeTargetLossy
        expr: avg_over_time(probePingLoss[5m]) > 5 < 100 and pingCtlFrequency > 0 and pingResultsOperStatus != 2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.owner }}/{{ $labels.name }} loses {{ printf "%.0f" $value }}% on {{ $labels.instance }}'

      - alert: ProbeTargetSlow
        expr: probePingRttAlarm == 1 and pingCtlFrequency > 0 and pingResultsOperStatus != 2
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.owner }}/{{ $labels.name }} is over its round-trip threshold on {{ $labels.instance }}"

      # Such a test has no loss figure, so the rules above are blind to it.
      - alert: ProbeTestNotSending
        expr: >-
          probePingLastFailure{probePingLastFailure!=""} and ignoring (probePingLastFailure)
          (pingResultsSentProbes == 0 and pingCtlFrequency > 0 and pingResultsOperStatus != 2)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.owner }}/{{ $labels.name }} sends nothing on {{ $labels.instance }}: {{ $labels.probePingLastFailure }}"

      - alert: ProbePathChanged
        expr: increase(probeTracePathChanges[15m]) > 0
        labels: {severity: info}
        annotations:
          summary: "The path of {{ $labels.owner }}/{{ $labels.name }} has changed on {{ $labels.instance }}"

  # A paused stream keeps its results too.
  - name: snmp_probe_streams
    rules:
      - alert: ProbeStreamDown
        expr: probeStreamLoss == 100 and sspmSourceControlEnabled == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Stream {{ $labels.stream }} ({{ $labels.name }}) gets no answers on {{ $labels.instance }}"

      - alert: ProbeStreamLossy
        expr: avg_over_time(probeStreamLoss[5m]) > 5 < 100 and sspmSourceControlEnabled == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'Stream {{ $labels.stream }} ({{ $labels.name }}) loses {{ printf "%.0f" $value }}% on {{ $labels.instance }}'

      - alert: ProbeStreamSlow
        expr: probeStreamRttAlarm == 1 and sspmSourceControlEnabled == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Stream {{ $labels.stream }} ({{ $labels.name }}) is over its round-trip threshold on {{ $labels.instance }}"

      - alert: ProbeStreamNotSending
        expr: increase(probeStreamSkipped[5m]) > 0 and increase(probeStreamSent[5m]) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Stream {{ $labels.stream }} ({{ $labels.name }}) sends nothing on {{ $labels.instance }}"

  - name: snmp_probe_health
    rules:
      - alert: ProbeUnreachable
        expr: up{job="snmp_probe"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped; check snmpd, the credentials and the exporter"

      - alert: ProbeDaemonMissing
        expr: up{job="snmp_probe"} == 1 unless probeHealthStartTime
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "snmpd answers on {{ $labels.instance }}, but snmp-probed is stopped or outside the view"

      - alert: ProbeDroppingReplies
        expr: increase(probeHealthReceiveDrops[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops replies, so some of the loss that it reports may be its own"

      - alert: ProbeStoreFailing
        expr: increase(probeHealthStoreFailures[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot write its rows to disk"

      # waiting(2) and failed(3)
      - alert: ProbeCaptureStopped
        expr: probeSourceState >= 2 <= 3
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} captures nothing on ifIndex {{ $labels.ifIndex }}"

      - alert: ProbeCaptureDropping
        expr: increase(probeSourceDrops[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} misses frames on ifIndex {{ $labels.ifIndex }}, so its RMON counts are low"
