# An item's key is the descriptor of its object. A figure that was not measured is absent, so each
# item discards a failed read, and leaves a gap.
zabbix_export:
  version: '6.0'
  groups:
    - uuid: 5cd3ef7ac77d49f79e050c1742b65bda
      name: Templates/Network probes
  templates:
    - uuid: 3d2f75c99a9b43ffb3a27fc2c40ec474
      template: snmp-probe by SNMP
      name: snmp-probe by SNMP
      description: The standing tests, monitored interfaces and health of a host that runs snmp-probe.
      groups: [{name: Templates/Network probes}]
      macros:
        - {macro: '{$PROBE.LOSS.WARN}', value: '5', description: 'Percent. The context is the name of a test.'}
      items:
        - uuid: a55e195322a740a6b37fd8a61c4ddef7
          name: 'snmp-probe: Start, by the clock of snmpd'
          type: SNMP_AGENT
          key: 'probeHealthStartTime'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.1.0'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
          tags: [{tag: component, value: health}]
          triggers:
            - uuid: 9a57b52a1c3f4caf9849cfa8e6947c14
              name: 'snmp-probe: The daemon does not answer'
              priority: HIGH
              expression: >-
                nodata(/snmp-probe by SNMP/probeHealthStartTime,5m)=1
        - uuid: d394dfb89e7a4c748087567d1adf752c
          name: 'snmp-probe: Replies dropped'
          type: SNMP_AGENT
          key: 'probeHealthReceiveDrops'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.4.0'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
          triggers:
            - uuid: ce515c2663c641538e8947ddfdb05115
              name: 'snmp-probe: Replies are dropped, so some loss may be its own'
              priority: WARNING
              expression: >-
                sum(/snmp-probe by SNMP/probeHealthReceiveDrops,5m)>0
        - uuid: 0a6b898aa053427eb9520d01854b8931
          name: 'snmp-probe: Pauses in sending'
          type: SNMP_AGENT
          key: 'probeHealthProbesDelayed'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.5.0'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
        - uuid: 6782b82d7c4b449b9ef0b18d6c4d1983
          name: 'snmp-probe: Notifications dropped'
          type: SNMP_AGENT
          key: 'probeHealthNotificationsDropped'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.6.0'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
        - uuid: d8f259eea92c44cb95888a875521b6a5
          name: 'snmp-probe: Rows refused'
          type: SNMP_AGENT
          key: 'probeHealthRowsRefused'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.7.0'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
        - uuid: ce2bb4887c9a4a21ace8a0705365e179
          name: 'snmp-probe: Store failures'
          type: SNMP_AGENT
          key: 'probeHealthStoreFailures'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.9.0'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
          triggers:
            - uuid: 11d45a36818640beae8ee10c3cf82744
              name: 'snmp-probe: Rows cannot be written to disk'
              priority: WARNING
              expression: >-
                sum(/snmp-probe by SNMP/probeHealthStoreFailures,15m)>0
      discovery_rules:
        - uuid: a5a8b03a07bb4a408547233e982799c4
          name: Standing pings
          type: SNMP_AGENT
          key: snmp_probe.ping.discovery
          # probePingCtlOwner, probePingCtlName, pingCtlFrequency
          snmp_oid: 'discovery[{#OWNER},1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.1,{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.2,{#FREQUENCY},1.3.6.1.2.1.80.1.2.1.10]'
          delay: 5m
          lifetime: 7d
          filter:
            conditions: [{macro: '{#FREQUENCY}', value: '^[1-9]', formulaid: A}]
          item_prototypes:
            - uuid: f30f61d444694bc2811bc2188927dfdc
              name: 'Ping {#OWNER}/{#NAME}: Status'
              type: SNMP_AGENT
              key: 'pingResultsOperStatus[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.80.1.3.1.1.{#SNMPINDEX}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: ping}]
            - uuid: b636e338b3884326bccf7b6083ba52c1
              name: 'Ping {#OWNER}/{#NAME}: Probes in the last test'
              type: SNMP_AGENT
              key: 'pingResultsSentProbes[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.80.1.3.1.8.{#SNMPINDEX}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: ping}]
            - uuid: 001ebfb4eeab4fe2a84873d854a2fe75
              name: 'Ping {#OWNER}/{#NAME}: Round trip'
              type: SNMP_AGENT
              key: 'probePingAverageRttUs[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.2.{#SNMPINDEX}'
              value_type: FLOAT
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.000001']}
              tags: [{tag: component, value: ping}]
            - uuid: 538cb8f18d5e42638a75e2ae210a8c43
              name: 'Ping {#OWNER}/{#NAME}: 95th percentile'
              type: SNMP_AGENT
              key: 'probePingP95RttUs[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.7.{#SNMPINDEX}'
              value_type: FLOAT
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.000001']}
              tags: [{tag: component, value: ping}]
            - uuid: 5db952504cc147bf95904cc3040fcda3
              name: 'Ping {#OWNER}/{#NAME}: Jitter'
              type: SNMP_AGENT
              key: 'probePingJitterUs[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.5.{#SNMPINDEX}'
              value_type: FLOAT
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.000001']}
              tags: [{tag: component, value: ping}]
            - uuid: 7d13b83ea8184b7fb7222d25cba0b0a4
              name: 'Ping {#OWNER}/{#NAME}: Loss'
              type: SNMP_AGENT
              key: 'probePingLoss[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.9.{#SNMPINDEX}'
              units: '%'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: ping}]
            - uuid: f0c9a6419f3e45cc92dd6061a479c23e
              name: 'Ping {#OWNER}/{#NAME}: Last failure'
              type: SNMP_AGENT
              key: 'probePingLastFailure[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.10.{#SNMPINDEX}'
              value_type: CHAR
              trends: '0'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: ping}]
          trigger_prototypes:
            - uuid: 319959de05064d4c8f823223abd1e2d0
              name: 'Ping {#OWNER}/{#NAME}: No answers'
              priority: HIGH
              expression: >-
                min(/snmp-probe by SNMP/probePingLoss[{#SNMPINDEX}],#2)=100
                and nodata(/snmp-probe by SNMP/probePingLoss[{#SNMPINDEX}],5m)=0
                and last(/snmp-probe by SNMP/pingResultsOperStatus[{#SNMPINDEX}])<>2
            - uuid: df817376ddf545ddaf20ca9db24e6906
              name: 'Ping {#OWNER}/{#NAME}: Loss'
              priority: WARNING
              expression: >-
                avg(/snmp-probe by SNMP/probePingLoss[{#SNMPINDEX}],10m)>{$PROBE.LOSS.WARN:"{#NAME}"}
                and count(/snmp-probe by SNMP/probePingLoss[{#SNMPINDEX}],10m,"gt","0")>count(/snmp-probe by SNMP/probePingLoss[{#SNMPINDEX}],10m,"eq","100")
                and last(/snmp-probe by SNMP/pingResultsOperStatus[{#SNMPINDEX}])<>2
            - uuid: 985cfe522f954d05af693b3e26f49829
              name: 'Ping {#OWNER}/{#NAME}: Nothing is sent'
              priority: WARNING
              expression: >-
                max(/snmp-probe by SNMP/pingResultsSentProbes[{#SNMPINDEX}],#5)=0
                and length(last(/snmp-probe by SNMP/probePingLastFailure[{#SNMPINDEX}]))>0
                and nodata(/snmp-probe by SNMP/pingResultsSentProbes[{#SNMPINDEX}],5m)=0
                and last(/snmp-probe by SNMP/pingResultsOperStatus[{#SNMPINDEX}])<>2
          graph_prototypes:
            - uuid: 28efe8e9b2794e4daa3045fae2b308da
              name: 'Ping {#OWNER}/{#NAME}: Round trip and loss'
              graph_items:
                - {sortorder: '0', color: '1A7C11', item: {host: snmp-probe by SNMP, key: 'probePingAverageRttUs[{#SNMPINDEX}]'}}
                - {sortorder: '1', color: '2774A4', item: {host: snmp-probe by SNMP, key: 'probePingP95RttUs[{#SNMPINDEX}]'}}
                - {sortorder: '2', color: 'F63100', yaxisside: RIGHT, item: {host: snmp-probe by SNMP, key: 'probePingLoss[{#SNMPINDEX}]'}}
        - uuid: 2fdf4f789b0542b983d7a88d35d00610
          name: Standing traceroutes
          type: SNMP_AGENT
          key: snmp_probe.traceroute.discovery
          # probeTraceCtlOwner, probeTraceCtlName, traceRouteCtlFrequency
          snmp_oid: 'discovery[{#OWNER},1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.1,{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.2,{#FREQUENCY},1.3.6.1.2.1.81.1.2.1.19]'
          delay: 5m
          lifetime: 7d
          filter:
            conditions: [{macro: '{#FREQUENCY}', value: '^[1-9]', formulaid: A}]
          item_prototypes:
            - uuid: d79c61c7319c448d9862fb03b85f3999
              name: 'Traceroute {#OWNER}/{#NAME}: Path changes'
              type: SNMP_AGENT
              key: 'probeTracePathChanges[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.3.{#SNMPINDEX}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: traceroute}]
            - uuid: b2ff4d4ed8784d90a0d563e55aeab35d
              name: 'Traceroute {#OWNER}/{#NAME}: Last failure'
              type: SNMP_AGENT
              key: 'probeTraceLastFailure[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.2.{#SNMPINDEX}'
              value_type: CHAR
              trends: '0'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: traceroute}]
          trigger_prototypes:
            - uuid: d69b895823cc4e8b9929f50c01da956e
              name: 'Traceroute {#OWNER}/{#NAME}: The path has changed'
              priority: INFO
              expression: >-
                sum(/snmp-probe by SNMP/probeTracePathChanges[{#SNMPINDEX}],15m)>0
        # A declared stream may get another index at a restart, so each poll finds it by its name.
        - uuid: 5c64cfa465d0449a9c129a11d2293654
          name: Streams
          type: SNMP_AGENT
          key: snmp_probe.stream.discovery
          # sspmSourceControlOwner, probeStreamCtlName
          snmp_oid: 'discovery[{#OWNER},1.3.6.1.2.1.16.28.1.2.2.1.12,{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1]'
          delay: 5m
          lifetime: 7d
          filter:
            conditions: [{macro: '{#NAME}', value: '.', formulaid: A}]
          item_prototypes:
            - uuid: a0be6b1d70b74cb2a1b3d9cd82e0be86
              name: 'Stream {#OWNER}/{#NAME}: Enabled'
              type: SNMP_AGENT
              key: 'sspmSourceControlEnabled["{#NAME}"]'
              snmp_oid: '1.3.6.1.2.1.16.28.1.2.2.1.6["index","1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1","{#NAME}"]'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: stream}]
            - uuid: 5611a2920b32415e82493d241bb12deb
              name: 'Stream {#OWNER}/{#NAME}: Round trip'
              type: SNMP_AGENT
              key: 'probeStreamAverageRttUs["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.26["index","1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1","{#NAME}"]'
              value_type: FLOAT
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.000001']}
              tags: [{tag: component, value: stream}]
            - uuid: 7b6c995f9d8d45d8adccd1110b5da4a0
              name: 'Stream {#OWNER}/{#NAME}: Jitter'
              type: SNMP_AGENT
              key: 'probeStreamJitterUs["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.14["index","1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1","{#NAME}"]'
              value_type: FLOAT
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.000001']}
              tags: [{tag: component, value: stream}]
            - uuid: 8bded30c59614270963a4fa12283088e
              name: 'Stream {#OWNER}/{#NAME}: Loss'
              type: SNMP_AGENT
              key: 'probeStreamLoss["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.13["index","1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1","{#NAME}"]'
              units: '%'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: stream}]
            - uuid: 6e0b25a02c784538baa6cf667e7d2b63
              name: 'Stream {#OWNER}/{#NAME}: Last failure'
              type: SNMP_AGENT
              key: 'probeStreamLastFailure["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.18["index","1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1","{#NAME}"]'
              value_type: CHAR
              trends: '0'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: stream}]
          trigger_prototypes:
            - uuid: 1c83767d58c64f7b9b95c91df7854f2a
              name: 'Stream {#OWNER}/{#NAME}: No answers'
              priority: HIGH
              expression: >-
                min(/snmp-probe by SNMP/probeStreamLoss["{#NAME}"],#2)=100
                and nodata(/snmp-probe by SNMP/probeStreamLoss["{#NAME}"],5m)=0
                and last(/snmp-probe by SNMP/sspmSourceControlEnabled["{#NAME}"])=1
            - uuid: 7ffa509b11b74712965c63dd0a3a9302
              name: 'Stream {#OWNER}/{#NAME}: Loss'
              priority: WARNING
              expression: >-
                avg(/snmp-probe by SNMP/probeStreamLoss["{#NAME}"],10m)>{$PROBE.LOSS.WARN:"{#NAME}"}
                and count(/snmp-probe by SNMP/probeStreamLoss["{#NAME}"],10m,"gt","0")>count(/snmp-probe by SNMP/probeStreamLoss["{#NAME}"],10m,"eq","100")
                and last(/snmp-probe by SNMP/sspmSourceControlEnabled["{#NAME}"])=1
          graph_prototypes:
            - uuid: 7642ba3cc40c44f29c2b71914e36ca8d
              name: 'Stream {#OWNER}/{#NAME}: Round trip and loss'
              graph_items:
                - {sortorder: '0', color: '1A7C11', item: {host: snmp-probe by SNMP, key: 'probeStreamAverageRttUs["{#NAME}"]'}}
                - {sortorder: '1', color: 'F63100', yaxisside: RIGHT, item: {host: snmp-probe by SNMP, key: 'probeStreamLoss["{#NAME}"]'}}
        - uuid: 902e82a0cc0b435e8ea9fa25dbf37f18
          name: RMON statistics
          type: SNMP_AGENT
          key: snmp_probe.rmon.discovery
          # etherStatsOwner
          snmp_oid: 'discovery[{#OWNER},1.3.6.1.2.1.16.1.1.1.20]'
          delay: 5m
          lifetime: 7d
          item_prototypes:
            - uuid: f3828e51f9864a6c84281fb7f8714cb8
              name: 'RMON {#OWNER}/{#SNMPINDEX}: Traffic'
              type: SNMP_AGENT
              key: 'etherStatsHighCapacityOctets[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.16.1.7.1.4.{#SNMPINDEX}'
              value_type: FLOAT
              units: 'bps'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: CHANGE_PER_SECOND, parameters: ['']}
                - {type: MULTIPLIER, parameters: ['8']}
              tags: [{tag: component, value: rmon}]
            - uuid: 61777ba3ef8a47b7924e4299a5c8ba93
              name: 'RMON {#OWNER}/{#SNMPINDEX}: Frames'
              type: SNMP_AGENT
              key: 'etherStatsHighCapacityPkts[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.16.1.7.1.2.{#SNMPINDEX}'
              value_type: FLOAT
              units: '/s'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: CHANGE_PER_SECOND, parameters: ['']}
              tags: [{tag: component, value: rmon}]
            - uuid: 656198fdd0a14d2faa139b88e54d35c4
              name: 'RMON {#OWNER}/{#SNMPINDEX}: Broadcasts'
              type: SNMP_AGENT
              key: 'etherStatsBroadcastPkts[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.16.1.1.1.6.{#SNMPINDEX}'
              value_type: FLOAT
              units: '/s'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: CHANGE_PER_SECOND, parameters: ['']}
              tags: [{tag: component, value: rmon}]
            - uuid: 6dbade32947b4a6894bb063e02ece996
              name: 'RMON {#OWNER}/{#SNMPINDEX}: Multicasts'
              type: SNMP_AGENT
              key: 'etherStatsMulticastPkts[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.16.1.1.1.7.{#SNMPINDEX}'
              value_type: FLOAT
              units: '/s'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: CHANGE_PER_SECOND, parameters: ['']}
              tags: [{tag: component, value: rmon}]
            - uuid: ab110d0901b34d06be83f37e88b81dc9
              name: 'RMON {#OWNER}/{#SNMPINDEX}: Damaged frames'
              type: SNMP_AGENT
              key: 'etherStatsCRCAlignErrors[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.16.1.1.1.8.{#SNMPINDEX}'
              value_type: FLOAT
              units: '/s'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: CHANGE_PER_SECOND, parameters: ['']}
              tags: [{tag: component, value: rmon}]
          graph_prototypes:
            - uuid: 91b193eef83d4fc2b5a0d4b04eb728cb
              name: 'RMON {#OWNER}/{#SNMPINDEX}: Traffic'
              graph_items:
                - {sortorder: '0', color: '1A7C11', item: {host: snmp-probe by SNMP, key: 'etherStatsHighCapacityOctets[{#SNMPINDEX}]'}}
                - {sortorder: '1', color: '2774A4', yaxisside: RIGHT, item: {host: snmp-probe by SNMP, key: 'etherStatsHighCapacityPkts[{#SNMPINDEX}]'}}
        - uuid: bdb38a5d865b4c16adbd076241b7867e
          name: Captures
          type: SNMP_AGENT
          key: snmp_probe.capture.discovery
          # probeSourceName
          snmp_oid: 'discovery[{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.2]'
          delay: 5m
          lifetime: 7d
          item_prototypes:
            - uuid: d94e5c78652d42e7aabdbc4c51395dd9
              name: 'Capture {#NAME}: State'
              type: SNMP_AGENT
              key: 'probeSourceState[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.3.{#SNMPINDEX}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: capture}]
            - uuid: 49791140d65e46c0beeede34e287d9c6
              name: 'Capture {#NAME}: Frames missed'
              type: SNMP_AGENT
              key: 'probeSourceDrops[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.6.{#SNMPINDEX}'
              value_type: FLOAT
              units: '/s'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: CHANGE_PER_SECOND, parameters: ['']}
              tags: [{tag: component, value: capture}]
          trigger_prototypes:
            - uuid: 9b5b5a68c19f4361b29aec069474a1fc
              name: 'Capture {#NAME}: Stopped'
              priority: WARNING
              expression: >-
                min(/snmp-probe by SNMP/probeSourceState[{#SNMPINDEX}],5m)>=2
                and max(/snmp-probe by SNMP/probeSourceState[{#SNMPINDEX}],5m)<=3
