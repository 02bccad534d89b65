# The rules rest on each test's state and on its counters, so they hold for any count and any period.
# Only a standing test has a state: ok(1), down(2), lossy(3), slow(4), cannotRun(5) or waiting(6).
# A test in maintenance raises no alert, and an incident of such tests is not established(2) until that is over.
# Both modules, snmp_probe and snmp_probe_lean, have all that the rules read.
groups:
  # The loss of each ping, stream and sink, over 20 minutes. A test with fewer than eight probes in that
  # time is judged over three hours. There is no figure for a single lost packet, nor after an outage
  # that had an alert of its own, nor after maintenance. "> 1.5" means two or more, as increase() extrapolates.
  - name: snmp_probe_loss
    rules:
      - record: probe:down_alert
        expr: max without (alertname, alertstate, severity) (ALERTS{alertname=~"Probe(Target|Stream|Sink)Down", alertstate="firing"})

      - record: probe:maintenance
        expr: probePingMaintenance or probeStreamMaintenance or probeSinkMaintenance

      - record: probe:lost:increase20m
        expr: increase({__name__=~"probePingTotalLost|probeStreamLost|probeSinkLost"}[20m])

      - record: probe:packets:increase20m
        expr: probe:lost:increase20m + increase({__name__=~"probePingTotalResponses|probeStreamReceived|probeSinkReceived"}[20m])

      - record: probe:lost:increase3h
        expr: increase({__name__=~"probePingTotalLost|probeStreamLost|probeSinkLost"}[3h]) > 1.5 and probe:packets:increase20m < 8

      - record: probe:loss:percent
        expr: >-
          (100 * (probe:lost:increase20m > 1.5) / (probe:packets:increase20m >= 8)
            unless last_over_time(probe:down_alert[21m]) unless last_over_time(probe:maintenance[21m]))
          or
          (100 * probe:lost:increase3h
            / (probe:lost:increase3h + increase({__name__=~"probePingTotalResponses|probeStreamReceived|probeSinkReceived"}[3h]))
            unless last_over_time(probe:down_alert[3h1m]) unless last_over_time(probe:maintenance[3h1m]))

  # The probe gathers the tests that have a problem for one cause into an incident. A probe that is too old for
  # that has none of these series. alertmanager.yml lets the alerts here hold back those of the tests.
  - name: snmp_probe_incidents
    rules:
      # The incidents that are worth a page. One enters when it is established(2) and an earlier scrape has seen it
      # too, which is before any of its tests has waited out its own alert. It stays until the probe says that it
      # has ended, so neither a fault that flaps nor a failed scrape pages twice. A "for" could not do that.
      - record: probe:incident:problem
        expr: >-
          (probeOpenIncidentProblem * ignoring (probeOpenIncidentText) group_right probeOpenIncidentText
            and on (instance, probeOpenIncidentIndex)
            ((probeOpenIncidentPhase == 2 and probeOpenIncidentPhase offset 30s) or probe:incident:problem))
          or
          (probe:incident:problem and on (instance) (up{job="snmp_probe"} unless probeHealthStartTime))

      # The sentence changes with the count and the place, so it must not be a label.
      - alert: ProbeIncident
        expr: >-
          max without (probeOpenIncidentIndex, probeOpenIncidentText)
          (label_replace(probe:incident:problem, "incident", "$1", "probeOpenIncidentIndex", "(.*)")) == 2
        labels: {severity: critical}
        annotations: &incident_annotations
          summary: >-
            {{ with printf "probe:incident:problem{instance=%q,probeOpenIncidentIndex=%q}" $labels.instance $labels.incident | query }}
            {{- . | first | label "probeOpenIncidentText" }}{{ end }}
          description: "Incident {{ $labels.incident }} on {{ $labels.instance }}; see snmp-probe incidents"

      - alert: ProbeIncident
        expr: >-
          max without (probeOpenIncidentIndex, probeOpenIncidentText)
          (label_replace(probe:incident:problem, "incident", "$1", "probeOpenIncidentIndex", "(.*)")) != 2
        labels: {severity: warning}
        annotations: *incident_annotations

      # The problems of those incidents.
      - record: probe:incident:member
        expr: >-
          count_values without () ("probeOpenIncidentIndex", probeProblemIncident)
          and on (instance, probeOpenIncidentIndex) probe:incident:problem

      # The same, with the labels that each test's own metrics have.
      - record: probe:incident:test
        expr: >-
          (probePingState and on (instance, owner, name) probe:incident:member{kind="ping"})
          or
          (probeStreamState and on (instance, stream)
            label_replace(probe:incident:member{kind="stream"}, "stream", "$1", "probeProblemInstance", "(.*)"))
          or
          (probeSinkState and on (instance, sspmSinkInstance)
            label_replace(probe:incident:member{kind="sink"}, "sspmSinkInstance", "$1", "probeProblemInstance", "(.*)"))

      # Loss is judged here and not by the probe, so a loss alert may have no incident, or outlast its own. This
      # marks those that an incident accounts for. It begins while they are pending, and each window is five minutes
      # longer than theirs, so none of them fires for a moment without it.
      - alert: ProbeLossOfIncident
        expr: >-
          max without (alertname, alertstate, severity) (ALERTS{alertname=~"Probe(Target|Stream|Sink)Lossy"})
          and
          (last_over_time(probe:incident:test[25m])
            or (last_over_time(probe:incident:test[3h5m]) and last_over_time(probe:lost:increase3h[5m])))
        labels: {severity: info}
        annotations:
          summary: "The loss of {{ $labels.name }} on {{ $labels.instance }} belongs to an incident"

  - name: snmp_probe_targets
    rules:
      - alert: ProbeTargetDown
        expr: probePingState == 2 unless probePingMaintenance
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.owner }}/{{ $labels.name }} gets no answers on {{ $labels.instance }}"
          description: &ping_reason >-
            {{ with printf "probeProblemReason{instance=%q,kind='ping',owner=%q,name=%q}" $labels.instance $labels.owner $labels.name | query }}
            {{- . | first | label "probeProblemReason" }}{{ end }}

      # Past 5%, or past the test's own threshold.
      - alert: ProbeTargetLossy
        expr: (probe:loss:percent > 5 and probePingState != 5) or (probe:loss:percent and probePingState == 3)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.owner }}/{{ $labels.name }} loses {{ printf "%.3g" $value }}% on {{ $labels.instance }}'

      - alert: ProbeTargetSlow
        expr: probePingState == 4 unless probePingMaintenance
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.owner }}/{{ $labels.name }} is over its round-trip threshold on {{ $labels.instance }}"
          description: *ping_reason

      - alert: ProbeTestNotSending
        expr: probePingState == 5 unless probePingMaintenance
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.owner }}/{{ $labels.name }} sends nothing on {{ $labels.instance }}"
          description: *ping_reason

      - alert: ProbeTraceUnreached
        expr: (probeTraceState == 2 or probeTraceState == 5) unless probeTraceMaintenance
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The traceroute {{ $labels.owner }}/{{ $labels.name }} does not reach {{ $labels.target }} on {{ $labels.instance }}"
          description: >-
            {{ with printf "probeProblemReason{instance=%q,kind='traceroute',owner=%q,name=%q}" $labels.instance $labels.owner $labels.name | query }}
            {{- . | first | label "probeProblemReason" }}{{ end }}

      - alert: ProbePathChanged
        expr: increase(probeTracePathChanges[15m]) > 0 unless last_over_time(probeTraceMaintenance[16m])
        labels: {severity: info}
        annotations:
          summary: "The path of {{ $labels.owner }}/{{ $labels.name }} has changed on {{ $labels.instance }}"

      # This also tells of an outage that was over between two scrapes.
      - alert: ProbeOutageLogged
        expr: increase(probeOutagesLastIndex[15m]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} has logged outages in the last 15 minutes; see snmp-probe outages"

  - name: snmp_probe_streams
    rules:
      - alert: ProbeStreamDown
        expr: probeStreamState == 2 unless probeStreamMaintenance
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Stream {{ $labels.stream }} ({{ $labels.name }}) gets no answers on {{ $labels.instance }}"
          description: &stream_reason >-
            {{ with printf "probeProblemReason{instance=%q,kind='stream',probeProblemInstance=%q}" $labels.instance $labels.stream | query }}
            {{- . | first | label "probeProblemReason" }}{{ end }}

      - alert: ProbeStreamLossy
        expr: (probe:loss:percent > 5 and probeStreamState != 5) or (probe:loss:percent and probeStreamState == 3)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'Stream {{ $labels.stream }} ({{ $labels.name }}) loses {{ printf "%.3g" $value }}% on {{ $labels.instance }}'

      - alert: ProbeStreamSlow
        expr: probeStreamState == 4 unless probeStreamMaintenance
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Stream {{ $labels.stream }} ({{ $labels.name }}) is over its round-trip threshold on {{ $labels.instance }}"
          description: *stream_reason

      - alert: ProbeStreamNotSending
        expr: probeStreamState == 5 unless probeStreamMaintenance
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Stream {{ $labels.stream }} ({{ $labels.name }}) sends nothing on {{ $labels.instance }}"
          description: *stream_reason

      - alert: ProbeCertificateExpiring
        expr: probeStreamCertificateDays < 14 and probeStreamState unless probeStreamMaintenance
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.target }} has {{ $value }} days left, as seen on {{ $labels.instance }}"

      # A one-way stream has no answers to miss, so only its sink can tell that it is dead.
      - alert: ProbeSinkDown
        expr: probeSinkState == 2 unless probeSinkMaintenance
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Sink {{ $labels.sspmSinkInstance }} ({{ $labels.name }}) hears nothing from {{ $labels.target }} on {{ $labels.instance }}"

      - alert: ProbeSinkLossy
        expr: (probe:loss:percent > 5 and probeSinkState != 5) or (probe:loss:percent and probeSinkState == 3)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'Sink {{ $labels.sspmSinkInstance }} ({{ $labels.name }}) misses {{ printf "%.3g" $value }}% on {{ $labels.instance }}'

      - alert: ProbeSinkNotListening
        expr: probeSinkState == 5 unless probeSinkMaintenance
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Sink {{ $labels.sspmSinkInstance }} ({{ $labels.name }}) cannot listen on {{ $labels.instance }}"
          description: >-
            {{ with printf "probeProblemReason{instance=%q,kind='sink',probeProblemInstance=%q}" $labels.instance $labels.sspmSinkInstance | query }}
            {{- . | first | label "probeProblemReason" }}{{ end }}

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
        expr: increase(probeHealthStoreFailures[15m]) > 0 or increase(probeOutagesLost[15m]) > 0 or increase(probeHistoryFailures[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot write its rows, its outage log or its history to disk"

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
