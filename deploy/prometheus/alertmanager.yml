# A whole configuration for Alertmanager, which sends one page for each incident.
# To extend your own, take the label "incident" in group_by, the route for "info" and the inhibit rules.
route:
  receiver: pager
  # Each incident is a group of its own, so a second fault is a second page.
  group_by: [alertname, instance, incident]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    # ProbeOutageLogged, ProbePathChanged and ProbeLossOfIncident are for reading, and wake nobody.
    - matchers: ['alertname =~ "Probe.*"', 'severity = "info"']
      receiver: nobody

receivers:
  # Put your own way of paging here.
  - name: pager
    webhook_configs:
      - url: http://127.0.0.1:5001/
  - name: nobody

inhibit_rules:
  # These alerts repeat the probe's verdict, and each such problem belongs to an incident that pages for it.
  # A probe that is too old to have incidents holds nothing back.
  - source_matchers: ['alertname = "ProbeIncident"']
    target_matchers:
      - alertname =~ "Probe(Target|Stream|Sink)Down|Probe(Target|Stream)Slow|Probe(Test|Stream)NotSending|ProbeSinkNotListening|ProbeTraceUnreached"
    equal: [instance]

  # Loss is held back test by test, since loss that no incident accounts for must still page.
  - source_matchers: ['alertname = "ProbeLossOfIncident"']
    target_matchers: ['alertname =~ "Probe(Target|Stream|Sink)Lossy"']
    equal: [instance, owner, name, stream, sspmSinkInstance]
