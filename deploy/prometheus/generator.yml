# The source of modules.yml and snmp.yml, which the script "generate" makes from it.
modules:
  snmp_probe:
    version: 2
    auth:
      community: public
    # snmpd puts no more in a response.
    max_repetitions: 100
    # The histories and the logs of outages and incidents are left out, as each of their rows would be a new series.
    walk:
      - probeHealth
      - probeSummaryTests
      - probeSummaryProblems
      - probeSummaryStaleAddresses
      - probeShortageCount
      - probeProblemTable
      - probeOpenIncidentTable
      - probeOutagesLastIndex
      - probeOutagesLost
      - probeHistoryFailures
      - pingCtlFrequency
      - pingResultsOperStatus
      - pingResultsSentProbes
      - probePingResultsTable
      - probePingBucketResponses
      - traceRouteCtlFrequency
      - traceRouteResultsOperStatus
      - traceRouteResultsTestAttempts
      - traceRouteResultsTestSuccesses
      - traceRouteHopsIpTgtAddressType
      - traceRouteHopsIpTgtAddress
      - probeTraceResultsTable
      - probeTraceHopAverageRttUs
      - probeTraceHopLoss
      - probeTracePathSent
      - probeTracePathResponses
      - probeTracePathTotalRttUs
      - sspmSourceControlEnabled
      - probeStreamTable
      - probeStreamBucketResponses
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
      - probeTopHostSentBitRate
      - probeTopHostReceivedBitRate
      - probeTopPairBitRate
      - probeTopPairReverseBitRate
      - probeTopProtocolBitRate
    lookups:
      - &ping_group {source_indexes: [pingCtlOwnerIndex, pingCtlTestName], lookup: probePingCtlGroup}
      - &ping_target {source_indexes: [pingCtlOwnerIndex, pingCtlTestName], lookup: probePingCtlTarget}
      - &trace_group {source_indexes: [traceRouteCtlOwnerIndex, traceRouteCtlTestName], lookup: probeTraceCtlGroup}
      - &trace_target {source_indexes: [traceRouteCtlOwnerIndex, traceRouteCtlTestName], lookup: probeTraceCtlTarget}
      - &stream_owner {source_indexes: [sspmSourceControlInstance], lookup: sspmSourceControlOwner}
      - &stream_name {source_indexes: [sspmSourceControlInstance], lookup: probeStreamCtlName}
      - &stream_group {source_indexes: [sspmSourceControlInstance], lookup: probeStreamCtlGroup}
      - &stream_target {source_indexes: [sspmSourceControlInstance], lookup: probeStreamTarget}
      - &sink_name {source_indexes: [sspmSinkInstance], lookup: probeSinkCtlName}
      - &sink_group {source_indexes: [sspmSinkInstance], lookup: probeSinkCtlGroup}
      - &sink_source {source_indexes: [sspmSinkInstance], lookup: probeSinkSource}
      - source_indexes: &problem [probeProblemKind, probeProblemInstance, probeProblemOwnerIndex, probeProblemNameIndex]
        lookup: probeProblemOwner
      - {source_indexes: *problem, lookup: probeProblemName}
      - {source_indexes: *problem, lookup: probeProblemGroup}
      - {source_indexes: *problem, lookup: probeProblemTarget}
      - source_indexes: [traceRouteCtlOwnerIndex, traceRouteCtlTestName, traceRouteHopsHopIndex]
        lookup: probeTraceHopTtl
      - source_indexes: [traceRouteCtlOwnerIndex, traceRouteCtlTestName, probeTracePathTtl]
        lookup: probeTracePathAddress
      - {source_indexes: [etherStatsIndex], lookup: etherStatsDataSource}
      - {source_indexes: [probeTopIndex], lookup: probeTopSourceName}
      - {source_indexes: [probeTopIndex, probeTopHostRank], lookup: probeTopHostAddress}
      - {source_indexes: [probeTopIndex, probeTopPairRank], lookup: probeTopPairSource}
      - {source_indexes: [probeTopIndex, probeTopPairRank], lookup: probeTopPairDestination}
      - {source_indexes: [probeTopIndex, probeTopProtocolRank], lookup: probeTopProtocolName}
    overrides: &overrides
      sspmSourceControlOwner: {type: DisplayString}
      probeProblemKind: {type: EnumAsInfo}
      probeShortageKind: {type: EnumAsInfo}
      # These are labels of the other columns.
      probeProblemOwner: {ignore: true}
      probeProblemName: {ignore: true}
      probeProblemGroup: {ignore: true}
      probeProblemTarget: {ignore: true}
      probeStreamTarget: {ignore: true}
      probeSinkSource: {ignore: true}
      # Its figures change with every test, and each wording would be a new series.
      probeTraceFlowsVerdict: {ignore: true}
      # The MIB has only a gauge for these, but they fall only when a test starts afresh.
      traceRouteResultsTestAttempts: {type: counter}
      traceRouteResultsTestSuccesses: {type: counter}
      probeTracePathChanges: {type: counter}
      probeOutagesLastIndex: {type: counter}
      # SMIv2 has no gauge of 64 bits, so these travel as counters.
      probeTopHostSentBitRate: {type: gauge}
      probeTopHostReceivedBitRate: {type: gauge}
      probeTopPairBitRate: {type: gauge}
      probeTopPairReverseBitRate: {type: gauge}
      probeTopProtocolBitRate: {type: gauge}

  # What the alerts need, and the mean round trips. A ping costs six varbinds, and two more while it has a problem.
  snmp_probe_lean:
    version: 2
    auth:
      community: public
    max_repetitions: 100
    walk:
      - probeHealth
      - probeSummaryTests
      - probeSummaryProblems
      - probeProblemReason
      - probeProblemIncident
      - probeOpenIncidentTable
      - probeOutagesLastIndex
      - probeOutagesLost
      - probeHistoryFailures
      - probePingState
      - probePingMaintenance
      - probePingTotalResponses
      - probePingTotalLost
      - probePingTotalRttUs
      - probeTraceState
      - probeTraceMaintenance
      - probeTracePathChanges
      - probeStreamState
      - probeStreamMaintenance
      - probeStreamReceived
      - probeStreamLost
      - probeStreamTotalRttUs
      - probeStreamCertificateDays
      - probeSinkState
      - probeSinkMaintenance
      - probeSinkReceived
      - probeSinkLost
      - probeSourceName
      - probeSourceState
      - probeSourceDrops
    lookups:
      - *ping_group
      - *ping_target
      - *trace_group
      - *trace_target
      - *stream_owner
      - *stream_name
      - *stream_group
      - *stream_target
      - *sink_name
      - *sink_group
      - *sink_source
    overrides: *overrides
