# WARNING: This file was auto-generated using snmp_exporter generator, manual changes will be lost.
modules:
  snmp_probe:
    walk:
    - 1.3.6.1.2.1.16.1.1.1.2
    - 1.3.6.1.2.1.16.1.1.1.3
    - 1.3.6.1.2.1.16.1.1.1.6
    - 1.3.6.1.2.1.16.1.1.1.7
    - 1.3.6.1.2.1.16.1.1.1.8
    - 1.3.6.1.2.1.16.1.7.1.2
    - 1.3.6.1.2.1.16.1.7.1.4
    - 1.3.6.1.2.1.16.28.1.2.2.1.12
    - 1.3.6.1.2.1.16.28.1.2.2.1.6
    - 1.3.6.1.2.1.80.1.2.1.10
    - 1.3.6.1.2.1.80.1.3.1.1
    - 1.3.6.1.2.1.80.1.3.1.8
    - 1.3.6.1.2.1.81.1.2.1.19
    - 1.3.6.1.2.1.81.1.3.1.1
    - 1.3.6.1.2.1.81.1.3.1.6
    - 1.3.6.1.2.1.81.1.3.1.7
    - 1.3.6.1.2.1.81.1.5.1.2
    - 1.3.6.1.2.1.81.1.5.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.1
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.11.1.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.4.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.1
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.5
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.4
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.5
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.8.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.1.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.5
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.8
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.9
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.4.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.4.1.5
    get:
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.13.4.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.1.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.1.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.2.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.5.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.8.2.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.8.3.0
    metrics:
    - name: etherStatsDropEvents
      oid: 1.3.6.1.2.1.16.1.1.1.3
      type: counter
      help: How often frames were found to have been missed. - 1.3.6.1.2.1.16.1.1.1.3
      indexes:
      - labelname: etherStatsIndex
        type: gauge
      lookups:
      - labels:
        - etherStatsIndex
        labelname: etherStatsDataSource
        oid: 1.3.6.1.2.1.16.1.1.1.2
        type: OctetString
    - name: etherStatsBroadcastPkts
      oid: 1.3.6.1.2.1.16.1.1.1.6
      type: counter
      help: Frames of up to 1518 octets to the broadcast address. - 1.3.6.1.2.1.16.1.1.1.6
      indexes:
      - labelname: etherStatsIndex
        type: gauge
      lookups:
      - labels:
        - etherStatsIndex
        labelname: etherStatsDataSource
        oid: 1.3.6.1.2.1.16.1.1.1.2
        type: OctetString
    - name: etherStatsMulticastPkts
      oid: 1.3.6.1.2.1.16.1.1.1.7
      type: counter
      help: Frames of up to 1518 octets to other group addresses. - 1.3.6.1.2.1.16.1.1.1.7
      indexes:
      - labelname: etherStatsIndex
        type: gauge
      lookups:
      - labels:
        - etherStatsIndex
        labelname: etherStatsDataSource
        oid: 1.3.6.1.2.1.16.1.1.1.2
        type: OctetString
    - name: etherStatsCRCAlignErrors
      oid: 1.3.6.1.2.1.16.1.1.1.8
      type: counter
      help: The interface's CRC and framing errors. - 1.3.6.1.2.1.16.1.1.1.8
      indexes:
      - labelname: etherStatsIndex
        type: gauge
      lookups:
      - labels:
        - etherStatsIndex
        labelname: etherStatsDataSource
        oid: 1.3.6.1.2.1.16.1.1.1.2
        type: OctetString
    - name: etherStatsHighCapacityPkts
      oid: 1.3.6.1.2.1.16.1.7.1.2
      type: counter
      help: etherStatsPkts, in 64 bits. - 1.3.6.1.2.1.16.1.7.1.2
      indexes:
      - labelname: etherStatsIndex
        type: gauge
      lookups:
      - labels:
        - etherStatsIndex
        labelname: etherStatsDataSource
        oid: 1.3.6.1.2.1.16.1.1.1.2
        type: OctetString
    - name: etherStatsHighCapacityOctets
      oid: 1.3.6.1.2.1.16.1.7.1.4
      type: counter
      help: etherStatsOctets, in 64 bits. - 1.3.6.1.2.1.16.1.7.1.4
      indexes:
      - labelname: etherStatsIndex
        type: gauge
      lookups:
      - labels:
        - etherStatsIndex
        labelname: etherStatsDataSource
        oid: 1.3.6.1.2.1.16.1.1.1.2
        type: OctetString
    - name: sspmSourceControlEnabled
      oid: 1.3.6.1.2.1.16.28.1.2.2.1.6
      type: gauge
      help: false pauses the stream, and keeps its results and its sequence - 1.3.6.1.2.1.16.28.1.2.2.1.6
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: pingCtlFrequency
      oid: 1.3.6.1.2.1.80.1.2.1.10
      type: gauge
      help: The pause from the end of one test to the start of the next; 0 runs the
        test once. - 1.3.6.1.2.1.80.1.2.1.10
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: pingResultsOperStatus
      oid: 1.3.6.1.2.1.80.1.3.1.1
      type: gauge
      help: enabled while a test runs, completed after it and between repeats, disabled
        once a manager has stopped it. - 1.3.6.1.2.1.80.1.3.1.1
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
      enum_values:
        1: enabled
        2: disabled
        3: completed
    - name: pingResultsSentProbes
      oid: 1.3.6.1.2.1.80.1.3.1.8
      type: gauge
      help: Probes whose outcome is known, so one in flight never looks lost - 1.3.6.1.2.1.80.1.3.1.8
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: traceRouteCtlFrequency
      oid: 1.3.6.1.2.1.81.1.2.1.19
      type: gauge
      help: The pause from the end of one test to the start of the next; 0 runs the
        test once. - 1.3.6.1.2.1.81.1.2.1.19
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: traceRouteResultsOperStatus
      oid: 1.3.6.1.2.1.81.1.3.1.1
      type: gauge
      help: enabled while a test runs, completed after it and between repeats, disabled
        once a manager has stopped it. - 1.3.6.1.2.1.81.1.3.1.1
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      enum_values:
        1: enabled
        2: disabled
        3: completed
    - name: traceRouteResultsTestAttempts
      oid: 1.3.6.1.2.1.81.1.3.1.6
      type: counter
      help: Tests that have ended, so a running one never looks failed. - 1.3.6.1.2.1.81.1.3.1.6
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: traceRouteResultsTestSuccesses
      oid: 1.3.6.1.2.1.81.1.3.1.7
      type: counter
      help: Tests in which the target answered. - 1.3.6.1.2.1.81.1.3.1.7
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: traceRouteHopsIpTgtAddressType
      oid: 1.3.6.1.2.1.81.1.5.1.2
      type: gauge
      help: The kind of traceRouteHopsIpTgtAddress; unknown while that is empty. -
        1.3.6.1.2.1.81.1.5.1.2
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      - labelname: traceRouteHopsHopIndex
        type: gauge
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        - traceRouteHopsHopIndex
        labelname: probeTraceHopTtl
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.1
        type: gauge
      enum_values:
        0: unknown
        1: ipv4
        2: ipv6
        3: ipv4z
        4: ipv6z
        16: dns
    - name: traceRouteHopsIpTgtAddress
      oid: 1.3.6.1.2.1.81.1.5.1.3
      type: InetAddress
      help: Who answered first at this TTL - 1.3.6.1.2.1.81.1.5.1.3
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      - labelname: traceRouteHopsHopIndex
        type: gauge
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        - traceRouteHopsHopIndex
        labelname: probeTraceHopTtl
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.1
        type: gauge
    - name: probeHealthStartTime
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.1
      type: gauge
      help: When the agent started, and the counters of this group with it. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.1
    - name: probeHealthForeignPackets
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.2
      type: counter
      help: Packets that were ignored because they answer no recent probe of this
        agent. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.2
    - name: probeHealthMalformedPackets
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.3
      type: counter
      help: Packets that were ignored because they were cut short or failed their
        checksum. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.3
    - name: probeHealthReceiveDrops
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.4
      type: counter
      help: Packets that the kernel dropped because a shared socket of this agent
        was full - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.4
    - name: probeHealthProbesDelayed
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.5
      type: counter
      help: Times that sending paused, for a configured rate limit or for results
        to be filed. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.5
    - name: probeHealthNotificationsDropped
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.6
      type: counter
      help: Notifications that were lost because their queue was full or snmpd refused
        them. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.6
    - name: probeHealthRowsRefused
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.7
      type: counter
      help: SETs that failed on the rows_per_table limit. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.7
    - name: probeHealthHistoryEvictions
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.8
      type: counter
      help: History rows that were removed early, for the extra_history_rows limit.
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.8
    - name: probeHealthStoreFailures
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.9
      type: counter
      help: Writes to the row store that failed. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.9
    - name: probeShortageCount
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.11.1.1.2
      type: counter
      help: How often a probe, a request or a lookup has met this limit. - 1.3.6.1.4.1.8072.9999.9999.2925.1.11.1.1.2
      indexes:
      - labelname: probeShortageKind
        type: EnumAsInfo
        enum_values:
          1: descriptors
          2: threads
          3: ports
          4: buffers
          5: neighboursV4
          6: neighboursV6
          7: conntrack
          8: memory
          9: backlog
          10: stall
    - name: probeOpenIncidentIndex
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.1
      type: gauge
      help: The probeIncidentIndex. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.1
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
    - name: probeOpenIncidentPhase
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.2
      type: gauge
      help: While it is forming(1), for 20 seconds at most, the incident may still
        be merged away, and nobody should be paged - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.2
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
      enum_values:
        1: forming
        2: established
        3: recovering
        4: maintenance
    - name: probeOpenIncidentProblem
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.3
      type: gauge
      help: As probeIncidentProblem. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.3
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeOpenIncidentPlace
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.4
      type: gauge
      help: As probeIncidentPlace. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.4
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
      enum_values:
        1: probe
        2: path
        3: target
        4: names
    - name: probeOpenIncidentTests
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.5
      type: gauge
      help: How many of its tests have a problem now. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.5
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
    - name: probeOpenIncidentText
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.6
      type: DisplayString
      help: As probeIncidentText. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.6
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
    - name: probeHistoryFailures
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.13.4
      type: counter
      help: Minutes that could not be written, merges that failed, and files that
        were found damaged. - 1.3.6.1.4.1.8072.9999.9999.2925.1.13.4
    - name: probePingMinRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.1
      type: gauge
      help: The test's shortest round trip - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.1
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingAverageRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.2
      type: gauge
      help: The test's mean round trip - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.2
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingMaxRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.3
      type: gauge
      help: The test's longest round trip - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.3
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingStdDevRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.4
      type: gauge
      help: The population standard deviation of the test's round trips - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.4
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingJitterUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.5
      type: gauge
      help: 'Mean absolute inter-packet delay variation (RFC 3393): the difference
        in round trip between consecutive probes of the test, where both were answered
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.5'
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingP50RttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.6
      type: gauge
      help: The median round trip, by nearest rank, over the responses to the last
        100 probes - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.6
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingP95RttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.7
      type: gauge
      help: Like probePingP50RttUs, for the 95th percentile. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.7
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingP99RttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.8
      type: gauge
      help: Like probePingP50RttUs, for the 99th percentile. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.8
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingLoss
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.9
      type: gauge
      help: The share of the test's probes without a response, rounded down - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.9
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingLastFailure
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.10
      type: DisplayString
      help: Why the test's latest failed probe failed, in words - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.10
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingRttAlarm
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.11
      type: gauge
      help: Whether the round-trip threshold stands crossed - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.11
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probePingLossAlarm
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.12
      type: gauge
      help: Whether the loss threshold stands crossed - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.12
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probePingTotalTests
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.13
      type: counter
      help: Tests that have ended. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.13
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingTotalSent
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.14
      type: counter
      help: Probes, counted as for pingResultsSentProbes. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.14
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingTotalResponses
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.15
      type: counter
      help: Probes answered in time. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.15
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingTotalRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.16
      type: counter
      help: The round trips of all responses, added up - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.16
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingDuplicates
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.17
      type: counter
      help: Further replies to a probe that already had one - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.17
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingLateReplies
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.18
      type: counter
      help: Replies to a probe that had already failed or timed out. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.18
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingDiscontinuityTime
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.19
      type: gauge
      help: When the counters of this row started from zero. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.19
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingTotalLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.20
      type: counter
      help: Probes without a response - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.20
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.21
      type: gauge
      help: 'The state of a standing test: one that is enabled, repeats, and has no
        lease - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.21'
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probePingSecondsUp
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.22
      type: counter
      help: The time for which a standing test has been measured as up - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.22
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingSecondsDown
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.23
      type: counter
      help: The time that a standing test has spent in outages. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.23
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingStaleAddress
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.24
      type: gauge
      help: True if no name server answered, so that the test went to the last good
        address of the target's name - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.24
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probePingHistogramSumUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.25
      type: counter
      help: The round trips that probePingBucketTable has counted, added up - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.25
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.26
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.26
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingBucketResponses
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.4.1.2
      type: counter
      help: Responses whose round trip was at most the bound, those of lower buckets
        included. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.4.1.2
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      - labelname: probePingBucketBoundUs
        type: gauge
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probeTracePathMtu
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.1
      type: gauge
      help: The size of the unfragmented IP packet that the target answered, after
        every link that reported a smaller MTU was heeded - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.1
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceLastFailure
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.2
      type: DisplayString
      help: Why the test did not reach the target, in words - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.2
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTracePathChanges
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.3
      type: counter
      help: How many of the tests in traceRouteResultsTestAttempts found a changed
        path. - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.3
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.4
      type: gauge
      help: 'The state of a standing test: one that is enabled, repeats, and has no
        lease - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.4'
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeTraceLossBeginsAt
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.5
      type: gauge
      help: The TTL of the first hop from which loss carries through to the target,
        judged by the last 300 probes of each hop - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.5
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTracePathSince
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.6
      type: gauge
      help: When the totals of probeTracePathTable started from zero - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.6
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceStaleAddress
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.7
      type: gauge
      help: True if no name server answered, so that the test went to the last good
        address of the target's name - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.7
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probeTraceMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.8
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.8
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceLossFirstHop
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.9
      type: gauge
      help: The lowest TTL at which the loss to the target may begin - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.9
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceLossLastHop
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.10
      type: gauge
      help: The highest TTL at which it may begin - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.10
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceLossTestsNeeded
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.11
      type: gauge
      help: About how many more tests would single out one hop, if the loss stays
        as it is - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.11
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceDelayBeginsAt
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.12
      type: gauge
      help: The TTL of the hop with the largest step in the round trip that carries
        through to the target - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.12
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceDelayStepUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.13
      type: gauge
      help: The size of that step - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.13
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceLossOnlyVia
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.15
      type: DisplayString
      help: The address, as text, of the one router that only the bad flows pass -
        1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.15
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceHopAverageRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.3
      type: gauge
      help: The mean round trip - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.3
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      - labelname: traceRouteHopsHopIndex
        type: gauge
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        - traceRouteHopsHopIndex
        labelname: probeTraceHopTtl
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.1
        type: gauge
    - name: probeTraceHopLoss
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.5
      type: gauge
      help: The share of this hop's probes without an answer, rounded down. - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.5
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      - labelname: traceRouteHopsHopIndex
        type: gauge
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        - traceRouteHopsHopIndex
        labelname: probeTraceHopTtl
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.4.1.1
        type: gauge
    - name: probeTracePathSent
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.3
      type: counter
      help: Probes that were sent with this TTL. - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.3
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      - labelname: probeTracePathTtl
        type: gauge
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        - probeTracePathTtl
        labelname: probeTracePathAddress
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.2
        type: DisplayString
    - name: probeTracePathResponses
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.4
      type: counter
      help: Those of them that the hop answered. - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.4
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      - labelname: probeTracePathTtl
        type: gauge
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        - probeTracePathTtl
        labelname: probeTracePathAddress
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.2
        type: DisplayString
    - name: probeTracePathTotalRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.5
      type: counter
      help: The round trips of those answers, added up. - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.5
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      - labelname: probeTracePathTtl
        type: gauge
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        - probeTracePathTtl
        labelname: probeTracePathAddress
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.5.1.2
        type: DisplayString
    - name: probeSourceName
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.2
      type: DisplayString
      help: The interface's name, or the file's path. - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.2
      indexes:
      - labelname: probeSourceIfIndex
        type: gauge
    - name: probeSourceState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.3
      type: gauge
      help: waiting means that the interface is down or gone - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.3
      indexes:
      - labelname: probeSourceIfIndex
        type: gauge
      enum_values:
        1: capturing
        2: waiting
        3: failed
        4: replaying
        5: replayed
    - name: probeSourceDrops
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.6
      type: counter
      help: Frames that the kernel dropped because the ring was full - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.6
      indexes:
      - labelname: probeSourceIfIndex
        type: gauge
    - name: probeClockSynchronised
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.1
      type: gauge
      help: Whether the kernel holds this host's clock to be synchronised - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.1
      enum_values:
        1: "true"
        2: "false"
    - name: probeStreamSent
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.1
      type: counter
      help: Packets or requests, each counted once its outcome is known - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.1
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamReceived
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.2
      type: counter
      help: Those that were answered in time. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.2
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.3
      type: counter
      help: Those that failed, or had no answer in time. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.3
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamDuplicated
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.4
      type: counter
      help: Further copies of a packet. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.4
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamReordered
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.5
      type: counter
      help: Packets that came in time, but after a later one (RFC 4737). - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.5
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamLate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.6
      type: counter
      help: Lost packets that came after all, within five seconds. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.6
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamIntervalSent
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.7
      type: gauge
      help: probeStreamSent, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.7
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamIntervalReceived
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.8
      type: gauge
      help: probeStreamReceived, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.8
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamIntervalLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.9
      type: gauge
      help: probeStreamLost, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.9
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamIntervalDuplicated
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.10
      type: gauge
      help: probeStreamDuplicated, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.10
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamIntervalReordered
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.11
      type: gauge
      help: probeStreamReordered, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.11
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamIntervalLate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.12
      type: gauge
      help: probeStreamLate, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.12
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamLoss
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.13
      type: gauge
      help: The last whole interval's loss, rounded down - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.13
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamJitterUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.14
      type: gauge
      help: Its mean absolute inter-packet delay variation (RFC 3393), of the round
        trips of consecutive packets that both came in time. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.14
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamLossAlarm
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.15
      type: gauge
      help: Whether the loss threshold stands crossed - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.15
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probeStreamMalformedPackets
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.16
      type: counter
      help: Packets from the peer that were dropped as short, malformed, or about
        no recent packet. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.16
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamPeerSynchronised
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.17
      type: gauge
      help: Whether the peer's latest STAMP packet said that its clock is synchronised.
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.17
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probeStreamLastFailure
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.18
      type: DisplayString
      help: The latest failure, in words - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.18
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamDiscontinuityTime
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.19
      type: gauge
      help: When the counters of this row started from zero. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.19
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamSkipped
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.20
      type: counter
      help: 'Packets that were due but not measured: the name did not resolve, the
        address is denied, there was no TWAMP session, or they met a limit in probeShortageTable
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.20'
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamLostForward
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.21
      type: counter
      help: Lost packets that never reached the reflector - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.21
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamLostBackward
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.22
      type: counter
      help: Lost packets whose reply did not come back. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.22
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamTotalRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.23
      type: counter
      help: The round trips of all received packets, added up. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.23
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamLastRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.24
      type: gauge
      help: The latest round trip - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.24
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamMinRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.25
      type: gauge
      help: The shortest round trip. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.25
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamAverageRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.26
      type: gauge
      help: The mean round trip. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.26
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamMaxRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.27
      type: gauge
      help: The longest round trip. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.27
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamP50RttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.28
      type: gauge
      help: The median round trip, by nearest rank - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.28
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamP95RttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.29
      type: gauge
      help: Likewise the 95th percentile. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.29
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamP99RttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.30
      type: gauge
      help: Likewise the 99th percentile. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.30
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamRttAlarm
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.31
      type: gauge
      help: Whether the round-trip threshold stands crossed - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.31
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probeStreamForwardDelayUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.32
      type: gauge
      help: The mean delay to the reflector, plus the offset between the clocks -
        1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.32
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamBackwardDelayUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.33
      type: gauge
      help: The mean delay from the reflector, less that offset. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.33
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamMos
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.34
      type: gauge
      help: The voice quality that G.711 would have, by Cole and Rosenbluth's reduction
        of the E-model - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.34
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamConnectUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.35
      type: gauge
      help: The latest successful request's TCP handshake. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.35
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamTlsUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.36
      type: gauge
      help: Its TLS handshake. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.36
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamFirstByteUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.37
      type: gauge
      help: Its time from the HTTP request to the first octet of the response. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.37
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.39
      type: gauge
      help: How the stream is doing, as the summary has it - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.39
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeStreamLossHundredths
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.40
      type: gauge
      help: The last whole interval's loss, rounded down. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.40
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamSecondsUp
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.41
      type: counter
      help: The time in which it measured, outside outages. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.41
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamSecondsDown
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.42
      type: counter
      help: The time that it has spent in outages. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.42
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamCertificateDays
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.43
      type: gauge
      help: The whole days until the certificate that the server last showed expires,
        whether or not it was accepted - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.43
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamSessionUp
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.44
      type: gauge
      help: Whether a TWAMP server has accepted and started the session - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.44
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probeStreamHistogramSumUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.45
      type: counter
      help: The sum of the round trips in probeStreamBucketTable. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.45
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamStaleAddress
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.46
      type: gauge
      help: Whether the stream goes on with a name's last good address, because no
        name server answers - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.46
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probeStreamUncorrected
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.47
      type: counter
      help: Received reflections whose times were impossible, so that their round
        trips include the reflector's own delay. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.47
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamIncomparable
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.48
      type: counter
      help: Received reflections whose times gave no one-way delays. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.48
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamClockProblem
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.49
      type: DisplayString
      help: Why probeStreamUncorrected or probeStreamIncomparable last rose - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.49
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.50
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.50
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeSinkReceived
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.1
      type: counter
      help: Packets that came in time, each once. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.1
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.2
      type: counter
      help: Packets that were still missing when a later one came after two seconds
        of silence, or else two seconds after that later one. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.2
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkDuplicated
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.3
      type: counter
      help: Further copies of a packet. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.3
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkReordered
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.4
      type: counter
      help: Packets that came in time, but after a later one (RFC 4737). - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.4
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkLate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.5
      type: counter
      help: Lost packets that came after all, within five seconds. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.5
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkIntervalReceived
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.6
      type: gauge
      help: probeSinkReceived, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.6
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkIntervalLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.7
      type: gauge
      help: probeSinkLost, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.7
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkIntervalDuplicated
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.8
      type: gauge
      help: probeSinkDuplicated, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.8
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkIntervalReordered
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.9
      type: gauge
      help: probeSinkReordered, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.9
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkIntervalLate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.10
      type: gauge
      help: probeSinkLate, in the last whole interval. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.10
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkLoss
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.11
      type: gauge
      help: The last whole interval's loss, rounded down. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.11
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkJitterUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.12
      type: gauge
      help: Its mean absolute inter-packet delay variation (RFC 3393), of the one-way
        delays of consecutive packets that both came in time. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.12
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkLossAlarm
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.13
      type: gauge
      help: Whether the loss threshold stands crossed - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.13
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probeSinkMalformedPackets
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.14
      type: counter
      help: 'Packets from the peer that were dropped: shorter than 14 octets, themselves
        reflections, or from the port of a well-known service. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.14'
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkPeerSynchronised
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.15
      type: gauge
      help: Whether the peer's latest STAMP packet said that its clock is synchronised.
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.15
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
      enum_values:
        1: "true"
        2: "false"
    - name: probeSinkLastFailure
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.16
      type: DisplayString
      help: The latest failure, in words - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.16
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkDiscontinuityTime
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.17
      type: gauge
      help: When the counters of this row started from zero. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.17
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkMinDelayUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.18
      type: gauge
      help: The shortest one-way delay, plus the offset between the clocks - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.18
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkAverageDelayUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.19
      type: gauge
      help: Likewise the mean. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.19
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkMaxDelayUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.20
      type: gauge
      help: Likewise the longest. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.20
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkP50DelayUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.21
      type: gauge
      help: Likewise the median. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.21
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkP95DelayUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.22
      type: gauge
      help: Likewise the 95th percentile. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.22
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkP99DelayUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.23
      type: gauge
      help: Likewise the 99th percentile. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.23
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkOverdue
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.24
      type: gauge
      help: How many times sspmSinkExpectedRate has passed since the latest packet
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.24
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.26
      type: gauge
      help: How the sink is doing, as the summary has it. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.26
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeSinkLossHundredths
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.27
      type: gauge
      help: The last whole interval's loss, rounded down. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.27
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkSecondsUp
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.28
      type: counter
      help: The time in which it measured, outside outages. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.28
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkSecondsDown
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.29
      type: counter
      help: The time that it has spent in outages. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.29
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkIncomparable
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.30
      type: counter
      help: Received packets whose time gave no one-way delay. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.30
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkClockProblem
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.31
      type: DisplayString
      help: Why probeSinkIncomparable last rose - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.31
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkUnreflected
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.32
      type: counter
      help: 'Requests that a reflecting sink did not answer: short ones past the rate
        limit, those of a denied sender, and those whose answer could not be sent.
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.32'
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkSessionsRefused
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.33
      type: counter
      help: Sessions that were forgotten or not begun, because all sinks together
        had as many as they may. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.33
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.34
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.34
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeStreamBucketResponses
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.8.1.2
      type: counter
      help: Received packets whose round trip was at most the bound. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.8.1.2
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      - labelname: probeStreamBucketBoundUs
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeSummaryTests
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.1
      type: gauge
      help: 'The standing tests: enabled pings and traceroutes that repeat, and running
        streams and sinks - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.1'
    - name: probeSummaryProblems
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.2
      type: gauge
      help: Those of them that have a problem, and so a row in probeProblemTable.
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.2
    - name: probeProblemKind
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.1
      type: EnumAsInfo
      help: The table that the test is a row of. - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.1
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
      enum_values:
        1: ping
        2: traceroute
        3: stream
        4: sink
    - name: probeProblemInstance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.2
      type: gauge
      help: The index of a stream or a sink - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.2
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
    - name: probeProblemOwnerIndex
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.3
      type: DisplayString
      help: The owner in a ping's or a traceroute's index - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.3
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
    - name: probeProblemNameIndex
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.4
      type: DisplayString
      help: The name in a ping's or a traceroute's index - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.4
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
    - name: probeProblemState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.9
      type: gauge
      help: The test's state. - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.9
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeProblemSince
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.10
      type: DateAndTime
      help: When the test entered that state - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.10
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
    - name: probeProblemReason
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.11
      type: DisplayString
      help: What is wrong, in words - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.11
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
    - name: probeProblemIncident
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.12
      type: gauge
      help: The probeIncidentIndex of the test's incident - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.12
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
    - name: probeProblemMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.13
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.13
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
      lookups:
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemOwner
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.5
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.6
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.7
        type: DisplayString
      - labels:
        - probeProblemKind
        - probeProblemInstance
        - probeProblemOwnerIndex
        - probeProblemNameIndex
        labelname: probeProblemTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.8
        type: DisplayString
    - name: probeSummaryStaleAddresses
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.5
      type: gauge
      help: The standing tests that have probeListedStaleAddress - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.5
    - name: probeOutagesLastIndex
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.8.2
      type: counter
      help: The newest probeOutageIndex, or 0 before the first outage. - 1.3.6.1.4.1.8072.9999.9999.2925.1.8.2
    - name: probeOutagesLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.8.3
      type: counter
      help: Outages that could not be written to the disk when they were due, or found
        the log full of outages that last - 1.3.6.1.4.1.8072.9999.9999.2925.1.8.3
    - name: probeTopHostSentBitRate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.5
      type: gauge
      help: The sent octets as a rate. - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.5
      indexes:
      - labelname: probeTopIndex
        type: gauge
      - labelname: probeTopHostRank
        type: gauge
      lookups:
      - labels:
        - probeTopIndex
        labelname: probeTopSourceName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.1.1.6
        type: DisplayString
      - labels:
        - probeTopIndex
        - probeTopHostRank
        labelname: probeTopHostAddress
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.2
        type: DisplayString
    - name: probeTopHostReceivedBitRate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.8
      type: gauge
      help: The received octets as a rate. - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.8
      indexes:
      - labelname: probeTopIndex
        type: gauge
      - labelname: probeTopHostRank
        type: gauge
      lookups:
      - labels:
        - probeTopIndex
        labelname: probeTopSourceName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.1.1.6
        type: DisplayString
      - labels:
        - probeTopIndex
        - probeTopHostRank
        labelname: probeTopHostAddress
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.2
        type: DisplayString
    - name: probeTopPairBitRate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.6
      type: gauge
      help: Those octets as a rate. - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.6
      indexes:
      - labelname: probeTopIndex
        type: gauge
      - labelname: probeTopPairRank
        type: gauge
      lookups:
      - labels:
        - probeTopIndex
        labelname: probeTopSourceName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.1.1.6
        type: DisplayString
      - labels:
        - probeTopIndex
        - probeTopPairRank
        labelname: probeTopPairSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.2
        type: DisplayString
      - labels:
        - probeTopIndex
        - probeTopPairRank
        labelname: probeTopPairDestination
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.3
        type: DisplayString
    - name: probeTopPairReverseBitRate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.9
      type: gauge
      help: Those octets as a rate. - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.9
      indexes:
      - labelname: probeTopIndex
        type: gauge
      - labelname: probeTopPairRank
        type: gauge
      lookups:
      - labels:
        - probeTopIndex
        labelname: probeTopSourceName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.1.1.6
        type: DisplayString
      - labels:
        - probeTopIndex
        - probeTopPairRank
        labelname: probeTopPairSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.2
        type: DisplayString
      - labels:
        - probeTopIndex
        - probeTopPairRank
        labelname: probeTopPairDestination
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.3.1.3
        type: DisplayString
    - name: probeTopProtocolBitRate
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.4.1.5
      type: gauge
      help: Those octets as a rate. - 1.3.6.1.4.1.8072.9999.9999.2925.1.9.4.1.5
      indexes:
      - labelname: probeTopIndex
        type: gauge
      - labelname: probeTopProtocolRank
        type: gauge
      lookups:
      - labels:
        - probeTopIndex
        labelname: probeTopSourceName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.1.1.6
        type: DisplayString
      - labels:
        - probeTopIndex
        - probeTopProtocolRank
        labelname: probeTopProtocolName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.9.4.1.2
        type: DisplayString
    max_repetitions: 100
  snmp_probe_lean:
    walk:
    - 1.3.6.1.2.1.16.28.1.2.2.1.12
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.1
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.15
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.16
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.20
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.21
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.26
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.4
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.8
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.23
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.39
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.43
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.50
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.1
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.2
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.26
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.34
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.11
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.12
    get:
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.13.4.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.1.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.2.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.8.2.0
    - 1.3.6.1.4.1.8072.9999.9999.2925.1.8.3.0
    metrics:
    - name: probeHealthStartTime
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.1
      type: gauge
      help: When the agent started, and the counters of this group with it. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.1
    - name: probeHealthForeignPackets
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.2
      type: counter
      help: Packets that were ignored because they answer no recent probe of this
        agent. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.2
    - name: probeHealthMalformedPackets
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.3
      type: counter
      help: Packets that were ignored because they were cut short or failed their
        checksum. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.3
    - name: probeHealthReceiveDrops
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.4
      type: counter
      help: Packets that the kernel dropped because a shared socket of this agent
        was full - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.4
    - name: probeHealthProbesDelayed
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.5
      type: counter
      help: Times that sending paused, for a configured rate limit or for results
        to be filed. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.5
    - name: probeHealthNotificationsDropped
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.6
      type: counter
      help: Notifications that were lost because their queue was full or snmpd refused
        them. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.6
    - name: probeHealthRowsRefused
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.7
      type: counter
      help: SETs that failed on the rows_per_table limit. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.7
    - name: probeHealthHistoryEvictions
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.8
      type: counter
      help: History rows that were removed early, for the extra_history_rows limit.
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.8
    - name: probeHealthStoreFailures
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.1.9
      type: counter
      help: Writes to the row store that failed. - 1.3.6.1.4.1.8072.9999.9999.2925.1.1.9
    - name: probeOpenIncidentIndex
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.1
      type: gauge
      help: The probeIncidentIndex. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.1
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
    - name: probeOpenIncidentPhase
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.2
      type: gauge
      help: While it is forming(1), for 20 seconds at most, the incident may still
        be merged away, and nobody should be paged - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.2
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
      enum_values:
        1: forming
        2: established
        3: recovering
        4: maintenance
    - name: probeOpenIncidentProblem
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.3
      type: gauge
      help: As probeIncidentProblem. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.3
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeOpenIncidentPlace
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.4
      type: gauge
      help: As probeIncidentPlace. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.4
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
      enum_values:
        1: probe
        2: path
        3: target
        4: names
    - name: probeOpenIncidentTests
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.5
      type: gauge
      help: How many of its tests have a problem now. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.5
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
    - name: probeOpenIncidentText
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.6
      type: DisplayString
      help: As probeIncidentText. - 1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.6
      indexes:
      - labelname: probeOpenIncidentIndex
        type: gauge
    - name: probeHistoryFailures
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.13.4
      type: counter
      help: Minutes that could not be written, merges that failed, and files that
        were found damaged. - 1.3.6.1.4.1.8072.9999.9999.2925.1.13.4
    - name: probePingTotalResponses
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.15
      type: counter
      help: Probes answered in time. - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.15
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingTotalRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.16
      type: counter
      help: The round trips of all responses, added up - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.16
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingTotalLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.20
      type: counter
      help: Probes without a response - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.20
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probePingState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.21
      type: gauge
      help: 'The state of a standing test: one that is enabled, repeats, and has no
        lease - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.21'
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probePingMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.26
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.26
      indexes:
      - labelname: pingCtlOwnerIndex
        type: DisplayString
      - labelname: pingCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7
        type: DisplayString
      - labels:
        - pingCtlOwnerIndex
        - pingCtlTestName
        labelname: probePingCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6
        type: DisplayString
    - name: probeTracePathChanges
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.3
      type: counter
      help: How many of the tests in traceRouteResultsTestAttempts found a changed
        path. - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.3
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeTraceState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.4
      type: gauge
      help: 'The state of a standing test: one that is enabled, repeats, and has no
        lease - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.4'
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeTraceMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.8
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.8
      indexes:
      - labelname: traceRouteCtlOwnerIndex
        type: DisplayString
      - labelname: traceRouteCtlTestName
        type: DisplayString
      lookups:
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6
        type: DisplayString
      - labels:
        - traceRouteCtlOwnerIndex
        - traceRouteCtlTestName
        labelname: probeTraceCtlTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5
        type: DisplayString
    - name: probeSourceName
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.2
      type: DisplayString
      help: The interface's name, or the file's path. - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.2
      indexes:
      - labelname: probeSourceIfIndex
        type: gauge
    - name: probeSourceState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.3
      type: gauge
      help: waiting means that the interface is down or gone - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.3
      indexes:
      - labelname: probeSourceIfIndex
        type: gauge
      enum_values:
        1: capturing
        2: waiting
        3: failed
        4: replaying
        5: replayed
    - name: probeSourceDrops
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.6
      type: counter
      help: Frames that the kernel dropped because the ring was full - 1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.6
      indexes:
      - labelname: probeSourceIfIndex
        type: gauge
    - name: probeStreamReceived
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.2
      type: counter
      help: Those that were answered in time. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.2
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamTotalRttUs
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.23
      type: counter
      help: The round trips of all received packets, added up. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.23
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.3
      type: counter
      help: Those that failed, or had no answer in time. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.3
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.39
      type: gauge
      help: How the stream is doing, as the summary has it - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.39
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeStreamCertificateDays
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.43
      type: gauge
      help: The whole days until the certificate that the server last showed expires,
        whether or not it was accepted - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.43
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeStreamMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.50
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.50
      indexes:
      - labelname: sspmSourceControlInstance
        type: gauge
      lookups:
      - labels:
        - sspmSourceControlInstance
        labelname: sspmSourceControlOwner
        oid: 1.3.6.1.2.1.16.28.1.2.2.1.12
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6
        type: DisplayString
      - labels:
        - sspmSourceControlInstance
        labelname: probeStreamTarget
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38
        type: DisplayString
    - name: probeSinkReceived
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.1
      type: counter
      help: Packets that came in time, each once. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.1
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.2
      type: counter
      help: Packets that were still missing when a later one came after two seconds
        of silence, or else two seconds after that later one. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.2
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSinkState
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.26
      type: gauge
      help: How the sink is doing, as the summary has it. - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.26
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
      enum_values:
        1: ok
        2: down
        3: lossy
        4: slow
        5: cannotRun
        6: waiting
    - name: probeSinkMaintenance
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.34
      type: gauge
      help: The probeMaintenanceIndex of a window that the test is in - 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.34
      indexes:
      - labelname: sspmSinkInstance
        type: gauge
      lookups:
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlName
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkCtlGroup
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4
        type: DisplayString
      - labels:
        - sspmSinkInstance
        labelname: probeSinkSource
        oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25
        type: DisplayString
    - name: probeSummaryTests
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.1
      type: gauge
      help: 'The standing tests: enabled pings and traceroutes that repeat, and running
        streams and sinks - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.1'
    - name: probeSummaryProblems
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.2
      type: gauge
      help: Those of them that have a problem, and so a row in probeProblemTable.
        - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.2
    - name: probeProblemReason
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.11
      type: DisplayString
      help: What is wrong, in words - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.11
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
    - name: probeProblemIncident
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.12
      type: gauge
      help: The probeIncidentIndex of the test's incident - 1.3.6.1.4.1.8072.9999.9999.2925.1.7.3.1.12
      indexes:
      - labelname: probeProblemKind
        type: EnumAsInfo
        enum_values:
          1: ping
          2: traceroute
          3: stream
          4: sink
      - labelname: probeProblemInstance
        type: gauge
      - labelname: probeProblemOwnerIndex
        type: DisplayString
      - labelname: probeProblemNameIndex
        type: DisplayString
    - name: probeOutagesLastIndex
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.8.2
      type: counter
      help: The newest probeOutageIndex, or 0 before the first outage. - 1.3.6.1.4.1.8072.9999.9999.2925.1.8.2
    - name: probeOutagesLost
      oid: 1.3.6.1.4.1.8072.9999.9999.2925.1.8.3
      type: counter
      help: Outages that could not be written to the disk when they were due, or found
        the log full of outages that last - 1.3.6.1.4.1.8072.9999.9999.2925.1.8.3
    max_repetitions: 100
