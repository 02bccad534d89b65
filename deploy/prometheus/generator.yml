# The source of snmp.yml. In this directory:
#   MIBDIRS=../../mibs prometheus-snmp-generator generate
# Installed from the package, the MIBs are in ../mibs.
modules:
  snmp_probe:
    version: 2
    auth:
      community: public
    # snmpd puts no more in a response.
    max_repetitions: 100
    # The histories are left out, as each of their rows would be a new series.
    walk:
      - probeHealth
      - pingCtlFrequency
      - pingResultsOperStatus
      - pingResultsSentProbes
      - probePingResultsTable
      - traceRouteCtlFrequency
      - traceRouteResultsOperStatus
      - traceRouteResultsTestAttempts
      - traceRouteResultsTestSuccesses
      - traceRouteHopsIpTgtAddressType
      - traceRouteHopsIpTgtAddress
      - probeTraceResultsTable
      - probeTraceHopAverageRttUs
      - probeTraceHopLoss
      - sspmSourceControlEnabled
      - probeStreamTable
      - probeSinkTable
      - probeClockSynchronised
      - etherStatsDropEvents
      - etherStatsBroadcastPkts
      - etherStatsMulticastPkts
      - etherStatsCRCAlignErrors
      - etherStatsHighCapacityPkts
      - etherStatsHighCapacityOctets
      - probeSourceName
      - probeSourceState
      - probeSourceDrops
    lookups:
      - source_indexes: [traceRouteCtlOwnerIndex, traceRouteCtlTestName, traceRouteHopsHopIndex]
        lookup: probeTraceHopTtl
      - source_indexes: [sspmSourceControlInstance]
        lookup: sspmSourceControlOwner
      - source_indexes: [sspmSourceControlInstance]
        lookup: probeStreamCtlName
      - source_indexes: [etherStatsIndex]
        lookup: etherStatsDataSource
    overrides:
      sspmSourceControlOwner: {type: DisplayString}
      # The MIB has only a gauge for these, but they fall only when a test starts afresh.
      traceRouteResultsTestAttempts: {type: counter}
      traceRouteResultsTestSuccesses: {type: counter}
      probeTracePathChanges: {type: counter}
