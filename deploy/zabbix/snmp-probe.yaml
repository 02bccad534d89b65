# An item's key is the descriptor of its object.
#
# A figure that was not measured is absent, so its item discards the failed read, and leaves a gap.
# A state that is absent becomes 0 instead. That closes the problems of a test that was removed or stopped,
# once it is clear that the daemon still answers.
#
# A loss trigger needs two lost packets that are some minutes old. It takes the share of time spent in outages
# off the loss, and a quarter more for the edges of the window, so that an outage is not also called loss.
# The small constants keep a window without packets from dividing by zero.
#
# {$PROBE.TEST.PROBLEMS} turns off only what repeats the probe's verdict. The loss and the round trip that the other
# macros judge belong to no incident.
#
# A test in a window of maintenance raises no problem, and its loss is not judged until that has left the loss window.
#
# net-snmp prints a string that is not ASCII in hex, unless it has the MIB. The scripts turn that back into text.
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
        - {macro: '{$PROBE.INTERVAL}', value: '1m', description: 'How often items are polled.'}
        - {macro: '{$PROBE.DISCOVERY.INTERVAL}', value: '5m', description: 'How often tests are looked for.'}
        - {macro: '{$PROBE.SILENCE}', value: '5m', description: 'How long the daemon may go without answering.'}
        - {macro: '{$PROBE.LOSS.WARN}', value: '5', description: 'Percent. The context is the name of a test.'}
        - {macro: '{$PROBE.LOSS.WINDOW}', value: '20m', description: 'The time that loss is judged over. Lengthen it for a test that runs less often than every 2 minutes.'}
        - {macro: '{$PROBE.LOSS.DELAY}', value: '4m', description: 'How old loss must be, so that the start of an outage is not taken for it.'}
        - {macro: '{$PROBE.RTT.WARN}', value: '0', description: 'Seconds. With 0, only a threshold of the test itself counts. The context is the name of a test.'}
        - {macro: '{$PROBE.CERTIFICATE.DAYS}', value: '14', description: 'The context is the name of a stream.'}
        - {macro: '{$PROBE.TEST.PROBLEMS}', value: '1', description: 'With 0, a test raises no problem of its own for what an incident tells. The context is the name of a test.'}
      items:
        - uuid: a55e195322a740a6b37fd8a61c4ddef7
          name: 'snmp-probe: Start, by the clock of snmpd'
          type: SNMP_AGENT
          key: 'probeHealthStartTime'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.1.0'
          delay: '{$PROBE.INTERVAL}'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
          tags: [{tag: component, value: health}]
          triggers:
            - uuid: 9a57b52a1c3f4caf9849cfa8e6947c14
              name: 'snmp-probe: The daemon does not answer'
              priority: HIGH
              expression: >-
                nodata(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})=1
        - uuid: 072f83048a7a47a992faf467af3e796f
          name: 'snmp-probe: Standing tests'
          type: SNMP_AGENT
          key: 'probeSummaryTests'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.7.1.0'
          delay: '{$PROBE.INTERVAL}'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
          tags: [{tag: component, value: health}]
        - uuid: 2701e25b4ceb442e855d599342f1d3f9
          name: 'snmp-probe: Tests with a problem'
          type: SNMP_AGENT
          key: 'probeSummaryProblems'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.7.2.0'
          delay: '{$PROBE.INTERVAL}'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
          tags: [{tag: component, value: health}]
        - uuid: 15eed17dd73345848f50a440b40c8c8c
          name: 'snmp-probe: New outages'
          type: SNMP_AGENT
          key: 'probeOutagesLastIndex'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.8.2.0'
          delay: '{$PROBE.INTERVAL}'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
          triggers:
            - uuid: 3193f54d39254c88af465f7045ef9350
              name: 'snmp-probe: Outages were logged'
              priority: INFO
              expression: >-
                sum(/snmp-probe by SNMP/probeOutagesLastIndex,15m)>0
        - uuid: 554776e13dbf4f598702b877845dc999
          name: 'snmp-probe: Outages not written'
          type: SNMP_AGENT
          key: 'probeOutagesLost'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.8.3.0'
          delay: '{$PROBE.INTERVAL}'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
          triggers:
            - uuid: add5f6ce6e6040a5993ef5010292ea68
              name: 'snmp-probe: The outage log cannot be written to disk'
              priority: WARNING
              expression: >-
                sum(/snmp-probe by SNMP/probeOutagesLost,15m)>0
        - uuid: d394dfb89e7a4c748087567d1adf752c
          name: 'snmp-probe: Replies dropped'
          type: SNMP_AGENT
          key: 'probeHealthReceiveDrops'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.4.0'
          delay: '{$PROBE.INTERVAL}'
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
          delay: '{$PROBE.INTERVAL}'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
        - uuid: 6782b82d7c4b449b9ef0b18d6c4d1983
          name: 'snmp-probe: Notifications dropped'
          type: SNMP_AGENT
          key: 'probeHealthNotificationsDropped'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.6.0'
          delay: '{$PROBE.INTERVAL}'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
        - uuid: d8f259eea92c44cb95888a875521b6a5
          name: 'snmp-probe: Rows refused'
          type: SNMP_AGENT
          key: 'probeHealthRowsRefused'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.7.0'
          delay: '{$PROBE.INTERVAL}'
          preprocessing:
            - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
            - {type: SIMPLE_CHANGE, parameters: ['']}
          tags: [{tag: component, value: health}]
        - uuid: ce2bb4887c9a4a21ace8a0705365e179
          name: 'snmp-probe: Store failures'
          type: SNMP_AGENT
          key: 'probeHealthStoreFailures'
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.1.9.0'
          delay: '{$PROBE.INTERVAL}'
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
        # All columns of one discovery are from SNMP-PROBE-MIB. A server that has loaded the IETF's modules prints
        # their indexes as text and ours as numbers, and would take them for different rows.
        - uuid: a5a8b03a07bb4a408547233e982799c4
          name: Standing pings
          type: SNMP_AGENT
          key: snmp_probe.ping.discovery
          # probePingCtlOwner, probePingCtlName, probePingCtlGroup, probePingCtlTarget, probePingState
          snmp_oid: 'discovery[{#OWNER},1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.1,{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.2,{#GROUP},1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.7,{#TARGET},1.3.6.1.4.1.8072.9999.9999.2925.1.2.1.1.6,{#STATE},1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.21]'
          delay: '{$PROBE.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - type: JAVASCRIPT
              parameters: &decode_rows
                - |
                  function decode(text) {
                    if (!/^([0-9A-F]{2}\s+)+[0-9A-F]{2}\s*$/.test(text) || !/\b[89A-F]/.test(text))
                      return text;
                    try {
                      return decodeURIComponent(text.replace(/\s*([0-9A-F]{2})\s*/g, '%$1'));
                    } catch (notUtf8) {
                      return text;
                    }
                  }
                  var rows = JSON.parse(value);
                  rows.forEach(function (row) {
                    for (var macro in row) row[macro] = decode(row[macro]);
                  });
                  return JSON.stringify(rows);
          filter:
            conditions: [{macro: '{#STATE}', operator: EXISTS, formulaid: A}]
          item_prototypes:
            - uuid: 4485993410584c7db66dc98b031cc3d7
              name: 'Ping {#OWNER}/{#NAME}: State'
              type: SNMP_AGENT
              key: 'probePingState[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.21.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: ProbeTestState}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: ping}]
            - uuid: e21ef1594c0245b196891ddb46e39a15
              name: 'Ping {#OWNER}/{#NAME}: Window of maintenance'
              type: SNMP_AGENT
              key: 'probePingMaintenance[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.26.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: ping}]
            - uuid: f30f61d444694bc2811bc2188927dfdc
              name: 'Ping {#OWNER}/{#NAME}: Status'
              type: SNMP_AGENT
              key: 'pingResultsOperStatus[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.80.1.3.1.1.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: OperStatus}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: ping}]
            - uuid: b636e338b3884326bccf7b6083ba52c1
              name: 'Ping {#OWNER}/{#NAME}: Probes in the last test'
              type: SNMP_AGENT
              key: 'pingResultsSentProbes[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.80.1.3.1.8.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: ping}]
            - uuid: 001ebfb4eeab4fe2a84873d854a2fe75
              name: 'Ping {#OWNER}/{#NAME}: Round trip'
              type: SNMP_AGENT
              key: 'probePingAverageRttUs[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.2.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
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
              delay: '{$PROBE.INTERVAL}'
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
              delay: '{$PROBE.INTERVAL}'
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
              delay: '{$PROBE.INTERVAL}'
              units: '%'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: ping}]
            - uuid: cfe1bd95559e47d18e289e7e1178c77d
              name: 'Ping {#OWNER}/{#NAME}: Probes lost'
              type: SNMP_AGENT
              key: 'probePingTotalLost[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.20.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: ping}]
            - uuid: 54d57fb47a8947d2aa8bfafc796a686c
              name: 'Ping {#OWNER}/{#NAME}: Probes answered'
              type: SNMP_AGENT
              key: 'probePingTotalResponses[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.15.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: ping}]
            - uuid: c7063fffb8ef40c094814f96b10a378b
              name: 'Ping {#OWNER}/{#NAME}: Time up'
              type: SNMP_AGENT
              key: 'probePingSecondsUp[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.22.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: ping}]
            - uuid: f54d1ff22137443a9d36bbbc2e878dcb
              name: 'Ping {#OWNER}/{#NAME}: Time down'
              type: SNMP_AGENT
              key: 'probePingSecondsDown[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.23.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: ping}]
            - uuid: f0c9a6419f3e45cc92dd6061a479c23e
              name: 'Ping {#OWNER}/{#NAME}: Last failure'
              type: SNMP_AGENT
              key: 'probePingLastFailure[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.2.2.1.10.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: CHAR
              trends: '0'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - type: JAVASCRIPT
                  parameters: &decode_text
                    - |
                      function decode(text) {
                        if (!/^([0-9A-F]{2}\s+)+[0-9A-F]{2}\s*$/.test(text) || !/\b[89A-F]/.test(text))
                          return text;
                        try {
                          return decodeURIComponent(text.replace(/\s*([0-9A-F]{2})\s*/g, '%$1'));
                        } catch (notUtf8) {
                          return text;
                        }
                      }
                      return decode(value);
              tags: [{tag: component, value: ping}]
          trigger_prototypes:
            - uuid: 319959de05064d4c8f823223abd1e2d0
              name: 'Ping {#OWNER}/{#NAME}: No answers'
              priority: HIGH
              expression: >-
                count(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],#2,"eq","2")=2
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                and last(/snmp-probe by SNMP/probePingMaintenance[{#SNMPINDEX}])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: df817376ddf545ddaf20ca9db24e6906
              name: 'Ping {#OWNER}/{#NAME}: Loss'
              priority: WARNING
              expression: >-
                find(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],,"regexp","^[025]$")=0
                and ({$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                or count(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"},"eq","3")=0)
                and sum(/snmp-probe by SNMP/probePingTotalLost[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                -sum(/snmp-probe by SNMP/probePingTotalLost[{#SNMPINDEX}],{$PROBE.LOSS.DELAY})>=2
                and (count(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],#5,"eq","3")=5 or
                100*sum(/snmp-probe by SNMP/probePingTotalLost[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                /(sum(/snmp-probe by SNMP/probePingTotalLost[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                +sum(/snmp-probe by SNMP/probePingTotalResponses[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})+0.001)
                >{$PROBE.LOSS.WARN:"{#NAME}"}
                +125*sum(/snmp-probe by SNMP/probePingSecondsDown[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                /(sum(/snmp-probe by SNMP/probePingSecondsDown[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                +sum(/snmp-probe by SNMP/probePingSecondsUp[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})+1))
                and max(/snmp-probe by SNMP/probePingMaintenance[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: bf593bf2fdf7472885ba6ce3efe051e1
              name: 'Ping {#OWNER}/{#NAME}: Slow'
              priority: WARNING
              expression: >-
                (count(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],#5,"eq","4")=5
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                or (last(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}])=1 and {$PROBE.RTT.WARN:"{#NAME}"}>0
                and min(/snmp-probe by SNMP/probePingAverageRttUs[{#SNMPINDEX}],#5)>{$PROBE.RTT.WARN:"{#NAME}"}))
                and last(/snmp-probe by SNMP/probePingMaintenance[{#SNMPINDEX}])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: 985cfe522f954d05af693b3e26f49829
              name: 'Ping {#OWNER}/{#NAME}: Nothing is sent'
              priority: WARNING
              expression: >-
                count(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],#5,"eq","5")=5
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                and last(/snmp-probe by SNMP/probePingMaintenance[{#SNMPINDEX}])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probePingState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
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
          # probeTraceCtlOwner, probeTraceCtlName, probeTraceCtlGroup, probeTraceCtlTarget, probeTraceState
          snmp_oid: 'discovery[{#OWNER},1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.1,{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.2,{#GROUP},1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.6,{#TARGET},1.3.6.1.4.1.8072.9999.9999.2925.1.3.1.1.5,{#STATE},1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.4]'
          delay: '{$PROBE.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - {type: JAVASCRIPT, parameters: *decode_rows}
          filter:
            conditions: [{macro: '{#STATE}', operator: EXISTS, formulaid: A}]
          item_prototypes:
            - uuid: 17ad2e821c8d4f31a108c349f56ed3e2
              name: 'Traceroute {#OWNER}/{#NAME}: State'
              type: SNMP_AGENT
              key: 'probeTraceState[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.4.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: ProbeTestState}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: traceroute}]
            - uuid: be4eb9e7abe646f1856b1ea76f57a811
              name: 'Traceroute {#OWNER}/{#NAME}: Window of maintenance'
              type: SNMP_AGENT
              key: 'probeTraceMaintenance[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.8.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: traceroute}]
            - uuid: 49aad72eaf6946389fe1ba8ac4f0afdc
              name: 'Traceroute {#OWNER}/{#NAME}: Hop where loss begins'
              type: SNMP_AGENT
              key: 'probeTraceLossBeginsAt[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.5.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: traceroute}]
            - uuid: d79c61c7319c448d9862fb03b85f3999
              name: 'Traceroute {#OWNER}/{#NAME}: Path changes'
              type: SNMP_AGENT
              key: 'probeTracePathChanges[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.3.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: traceroute}]
            - uuid: b2ff4d4ed8784d90a0d563e55aeab35d
              name: 'Traceroute {#OWNER}/{#NAME}: Last failure'
              type: SNMP_AGENT
              key: 'probeTraceLastFailure[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.3.2.1.2.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: CHAR
              trends: '0'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: JAVASCRIPT, parameters: *decode_text}
              tags: [{tag: component, value: traceroute}]
          trigger_prototypes:
            - uuid: 7163cb8f5f614215af923e7d8aa62d23
              name: 'Traceroute {#OWNER}/{#NAME}: The target is not reached'
              priority: WARNING
              expression: >-
                count(/snmp-probe by SNMP/probeTraceState[{#SNMPINDEX}],#5,"regexp","^[25]$")=5
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                and last(/snmp-probe by SNMP/probeTraceMaintenance[{#SNMPINDEX}])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeTraceState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probeTraceState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: d69b895823cc4e8b9929f50c01da956e
              name: 'Traceroute {#OWNER}/{#NAME}: The path has changed'
              priority: INFO
              expression: >-
                last(/snmp-probe by SNMP/probeTraceState[{#SNMPINDEX}])<>0
                and sum(/snmp-probe by SNMP/probeTracePathChanges[{#SNMPINDEX}],15m)>0
                and max(/snmp-probe by SNMP/probeTraceMaintenance[{#SNMPINDEX}],15m)=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeTraceState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probeTraceState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
        # A stream's items are keyed by its name, so their history follows it to another index.
        - uuid: 5c64cfa465d0449a9c129a11d2293654
          name: Streams
          type: SNMP_AGENT
          key: snmp_probe.stream.discovery
          # sspmSourceControlOwner, probeStreamCtlName, probeStreamCtlGroup, probeStreamTarget
          snmp_oid: 'discovery[{#OWNER},1.3.6.1.2.1.16.28.1.2.2.1.12,{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1,{#GROUP},1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6,{#TARGET},1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38]'
          delay: '{$PROBE.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - {type: JAVASCRIPT, parameters: *decode_rows}
          filter:
            conditions: [{macro: '{#NAME}', value: '.', formulaid: A}]
          item_prototypes:
            - uuid: 555bdfbfbdd74b159fa6018d18638c78
              name: 'Stream {#OWNER}/{#NAME}: State'
              type: SNMP_AGENT
              key: 'probeStreamState["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.39.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: ProbeTestState}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: stream}]
            - uuid: bb403696d79f4378a275833764df4f74
              name: 'Stream {#OWNER}/{#NAME}: Window of maintenance'
              type: SNMP_AGENT
              key: 'probeStreamMaintenance["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.50.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: stream}]
            - uuid: a0be6b1d70b74cb2a1b3d9cd82e0be86
              name: 'Stream {#OWNER}/{#NAME}: Enabled'
              type: SNMP_AGENT
              key: 'sspmSourceControlEnabled["{#NAME}"]'
              snmp_oid: '1.3.6.1.2.1.16.28.1.2.2.1.6.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: TruthValue}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: stream}]
            - uuid: 5611a2920b32415e82493d241bb12deb
              name: 'Stream {#OWNER}/{#NAME}: Round trip'
              type: SNMP_AGENT
              key: 'probeStreamAverageRttUs["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.26.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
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
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.14.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: FLOAT
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.000001']}
              tags: [{tag: component, value: stream}]
            - uuid: 3e85819d76f440ccacabf34032433581
              name: 'Stream {#OWNER}/{#NAME}: Loss'
              type: SNMP_AGENT
              key: 'probeStreamLossHundredths["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.40.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: FLOAT
              units: '%'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.01']}
              tags: [{tag: component, value: stream}]
            - uuid: 8bded30c59614270963a4fa12283088e
              name: 'Stream {#OWNER}/{#NAME}: Loss in whole percent'
              type: SNMP_AGENT
              key: 'probeStreamLoss["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.13.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: '%'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: stream}]
            - uuid: 4fdb191e9c0f41579294973bc1698420
              name: 'Stream {#OWNER}/{#NAME}: Voice quality'
              type: SNMP_AGENT
              key: 'probeStreamMos["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.34.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: FLOAT
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.01']}
              tags: [{tag: component, value: stream}]
            - uuid: 85dc5c1173f745deb4a4b0e7924b29a1
              name: 'Stream {#OWNER}/{#NAME}: Packets lost'
              type: SNMP_AGENT
              key: 'probeStreamLost["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.3.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: stream}]
            - uuid: 601e772d66de418bab00beb046c84262
              name: 'Stream {#OWNER}/{#NAME}: Packets answered'
              type: SNMP_AGENT
              key: 'probeStreamReceived["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.2.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: stream}]
            - uuid: 9536749f4e1042f794fb9727be5ce2a5
              name: 'Stream {#OWNER}/{#NAME}: Time up'
              type: SNMP_AGENT
              key: 'probeStreamSecondsUp["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.41.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: stream}]
            - uuid: dabd0335038b4d89bcafc83b1122733d
              name: 'Stream {#OWNER}/{#NAME}: Time down'
              type: SNMP_AGENT
              key: 'probeStreamSecondsDown["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.42.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: stream}]
            - uuid: 6e0b25a02c784538baa6cf667e7d2b63
              name: 'Stream {#OWNER}/{#NAME}: Last failure'
              type: SNMP_AGENT
              key: 'probeStreamLastFailure["{#NAME}"]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.18.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: CHAR
              trends: '0'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: JAVASCRIPT, parameters: *decode_text}
              tags: [{tag: component, value: stream}]
          trigger_prototypes:
            - uuid: 1c83767d58c64f7b9b95c91df7854f2a
              name: 'Stream {#OWNER}/{#NAME}: No answers'
              priority: HIGH
              expression: >-
                count(/snmp-probe by SNMP/probeStreamState["{#NAME}"],#2,"eq","2")=2
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                and last(/snmp-probe by SNMP/probeStreamMaintenance["{#NAME}"])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeStreamState["{#NAME}"])<>0
                or (max(/snmp-probe by SNMP/probeStreamState["{#NAME}"],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: 7ffa509b11b74712965c63dd0a3a9302
              name: 'Stream {#OWNER}/{#NAME}: Loss'
              priority: WARNING
              expression: >-
                find(/snmp-probe by SNMP/probeStreamState["{#NAME}"],,"regexp","^[025]$")=0
                and ({$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                or count(/snmp-probe by SNMP/probeStreamState["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"},"eq","3")=0)
                and sum(/snmp-probe by SNMP/probeStreamLost["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                -sum(/snmp-probe by SNMP/probeStreamLost["{#NAME}"],{$PROBE.LOSS.DELAY})>=2
                and (count(/snmp-probe by SNMP/probeStreamState["{#NAME}"],#5,"eq","3")=5 or
                100*sum(/snmp-probe by SNMP/probeStreamLost["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                /(sum(/snmp-probe by SNMP/probeStreamLost["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                +sum(/snmp-probe by SNMP/probeStreamReceived["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"})+0.001)
                >{$PROBE.LOSS.WARN:"{#NAME}"}
                +125*sum(/snmp-probe by SNMP/probeStreamSecondsDown["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                /(sum(/snmp-probe by SNMP/probeStreamSecondsDown["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                +sum(/snmp-probe by SNMP/probeStreamSecondsUp["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"})+1))
                and max(/snmp-probe by SNMP/probeStreamMaintenance["{#NAME}"],{$PROBE.LOSS.WINDOW:"{#NAME}"})=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeStreamState["{#NAME}"])<>0
                or (max(/snmp-probe by SNMP/probeStreamState["{#NAME}"],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: 9fc49f5780884603a0cb3fd4bc633e83
              name: 'Stream {#OWNER}/{#NAME}: Slow'
              priority: WARNING
              expression: >-
                (count(/snmp-probe by SNMP/probeStreamState["{#NAME}"],#5,"eq","4")=5
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                or (last(/snmp-probe by SNMP/probeStreamState["{#NAME}"])=1 and {$PROBE.RTT.WARN:"{#NAME}"}>0
                and min(/snmp-probe by SNMP/probeStreamAverageRttUs["{#NAME}"],#5)>{$PROBE.RTT.WARN:"{#NAME}"}))
                and last(/snmp-probe by SNMP/probeStreamMaintenance["{#NAME}"])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeStreamState["{#NAME}"])<>0
                or (max(/snmp-probe by SNMP/probeStreamState["{#NAME}"],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: 81e27d54ab2c4d7faf0e5c314f984543
              name: 'Stream {#OWNER}/{#NAME}: Nothing is sent'
              priority: WARNING
              expression: >-
                count(/snmp-probe by SNMP/probeStreamState["{#NAME}"],#5,"eq","5")=5
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                and last(/snmp-probe by SNMP/probeStreamMaintenance["{#NAME}"])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeStreamState["{#NAME}"])<>0
                or (max(/snmp-probe by SNMP/probeStreamState["{#NAME}"],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
          graph_prototypes:
            - uuid: 7642ba3cc40c44f29c2b71914e36ca8d
              name: 'Stream {#OWNER}/{#NAME}: Round trip and loss'
              graph_items:
                - {sortorder: '0', color: '1A7C11', item: {host: snmp-probe by SNMP, key: 'probeStreamAverageRttUs["{#NAME}"]'}}
                - {sortorder: '1', color: 'F63100', yaxisside: RIGHT, item: {host: snmp-probe by SNMP, key: 'probeStreamLossHundredths["{#NAME}"]'}}
        - uuid: d2dc7508b1b941a8bdc00e57dbea15bd
          name: Certificates
          type: SNMP_AGENT
          key: snmp_probe.certificate.discovery
          # probeStreamCtlName, probeStreamCtlGroup, probeStreamTarget, probeStreamCertificateDays
          snmp_oid: 'discovery[{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.1,{#GROUP},1.3.6.1.4.1.8072.9999.9999.2925.1.5.4.1.6,{#TARGET},1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.38,{#DAYS},1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.43]'
          delay: '{$PROBE.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - {type: JAVASCRIPT, parameters: *decode_rows}
          filter:
            conditions: [{macro: '{#DAYS}', operator: EXISTS, formulaid: A}]
          item_prototypes:
            - uuid: 84b699c099be4ed1a8b69fc5ddb281ab
              name: 'Certificate {#NAME}: Days left'
              type: SNMP_AGENT
              key: 'probeStreamCertificateDays[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.43.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: FLOAT
              units: '!days'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: stream}]
            # A trigger can use only the items of its own rule.
            - uuid: 234eba436b144e26ac3d795f60571eef
              name: 'Certificate {#NAME}: Window of maintenance'
              type: SNMP_AGENT
              key: 'probeStreamMaintenance[certificate.{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.5.1.50.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: stream}]
          trigger_prototypes:
            - uuid: 0c4a21220ef64130b7f713b35ff6d1ca
              name: 'Certificate {#NAME}: Expires soon'
              priority: WARNING
              expression: >-
                nodata(/snmp-probe by SNMP/probeStreamCertificateDays[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and last(/snmp-probe by SNMP/probeStreamCertificateDays[{#SNMPINDEX}])<{$PROBE.CERTIFICATE.DAYS:"{#NAME}"}
                and last(/snmp-probe by SNMP/probeStreamMaintenance[certificate.{#SNMPINDEX}])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
        - uuid: 40dd8da43ae648959aafc6d4ca16c243
          name: Sinks
          type: SNMP_AGENT
          key: snmp_probe.sink.discovery
          # probeSinkCtlName, probeSinkCtlGroup, probeSinkSource, probeSinkState
          snmp_oid: 'discovery[{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.3,{#GROUP},1.3.6.1.4.1.8072.9999.9999.2925.1.5.6.1.4,{#TARGET},1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.25,{#STATE},1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.26]'
          delay: '{$PROBE.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - {type: JAVASCRIPT, parameters: *decode_rows}
          filter:
            conditions: [{macro: '{#STATE}', operator: EXISTS, formulaid: A}]
          item_prototypes:
            - uuid: 0329d3fedc93464fb7ba0fa2bc78a0be
              name: 'Sink {#SNMPINDEX}/{#NAME}: State'
              type: SNMP_AGENT
              key: 'probeSinkState[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.26.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: ProbeTestState}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: sink}]
            - uuid: 85086d94dd64414aab5979ac3d06bf4e
              name: 'Sink {#SNMPINDEX}/{#NAME}: Window of maintenance'
              type: SNMP_AGENT
              key: 'probeSinkMaintenance[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.34.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: sink}]
            - uuid: 82e1591ac3814a34bc45ae050ba6f491
              name: 'Sink {#SNMPINDEX}/{#NAME}: Loss'
              type: SNMP_AGENT
              key: 'probeSinkLossHundredths[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.27.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: FLOAT
              units: '%'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.01']}
              tags: [{tag: component, value: sink}]
            - uuid: 1d926558871e458c9d8b04d24463fba5
              name: 'Sink {#SNMPINDEX}/{#NAME}: Jitter'
              type: SNMP_AGENT
              key: 'probeSinkJitterUs[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.12.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: FLOAT
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: MULTIPLIER, parameters: ['0.000001']}
              tags: [{tag: component, value: sink}]
            - uuid: 95e9597ec0ab40eda83ef23b7ee89a67
              name: 'Sink {#SNMPINDEX}/{#NAME}: Packets lost'
              type: SNMP_AGENT
              key: 'probeSinkLost[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.2.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: sink}]
            - uuid: bf4042bf34614fce9319f98d2e9581fc
              name: 'Sink {#SNMPINDEX}/{#NAME}: Packets received'
              type: SNMP_AGENT
              key: 'probeSinkReceived[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.1.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: sink}]
            - uuid: 7c69c061ed00472db9ee9d5c67ad759f
              name: 'Sink {#SNMPINDEX}/{#NAME}: Time up'
              type: SNMP_AGENT
              key: 'probeSinkSecondsUp[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.28.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: sink}]
            - uuid: abe004cd3c2a4f5583e050d06daf6732
              name: 'Sink {#SNMPINDEX}/{#NAME}: Time down'
              type: SNMP_AGENT
              key: 'probeSinkSecondsDown[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.5.7.1.29.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: 's'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: SIMPLE_CHANGE, parameters: ['']}
              tags: [{tag: component, value: sink}]
          trigger_prototypes:
            - uuid: 5ae302a51d524d8aa1e570b7d6dd1078
              name: 'Sink {#SNMPINDEX}/{#NAME}: Nothing arrives'
              priority: HIGH
              expression: >-
                count(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}],#2,"eq","2")=2
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                and last(/snmp-probe by SNMP/probeSinkMaintenance[{#SNMPINDEX}])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: c616ec8723324c8083159d1efc1da035
              name: 'Sink {#SNMPINDEX}/{#NAME}: Loss'
              priority: WARNING
              expression: >-
                find(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}],,"regexp","^[025]$")=0
                and ({$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                or count(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"},"eq","3")=0)
                and sum(/snmp-probe by SNMP/probeSinkLost[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                -sum(/snmp-probe by SNMP/probeSinkLost[{#SNMPINDEX}],{$PROBE.LOSS.DELAY})>=2
                and (count(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}],#5,"eq","3")=5 or
                100*sum(/snmp-probe by SNMP/probeSinkLost[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                /(sum(/snmp-probe by SNMP/probeSinkLost[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                +sum(/snmp-probe by SNMP/probeSinkReceived[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})+0.001)
                >{$PROBE.LOSS.WARN:"{#NAME}"}
                +125*sum(/snmp-probe by SNMP/probeSinkSecondsDown[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                /(sum(/snmp-probe by SNMP/probeSinkSecondsDown[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})
                +sum(/snmp-probe by SNMP/probeSinkSecondsUp[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})+1))
                and max(/snmp-probe by SNMP/probeSinkMaintenance[{#SNMPINDEX}],{$PROBE.LOSS.WINDOW:"{#NAME}"})=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
            - uuid: adcb572c016f40a8b349bebaa8b6c588
              name: 'Sink {#SNMPINDEX}/{#NAME}: Cannot listen'
              priority: WARNING
              expression: >-
                count(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}],#5,"eq","5")=5
                and {$PROBE.TEST.PROBLEMS:"{#NAME}"}=1
                and last(/snmp-probe by SNMP/probeSinkMaintenance[{#SNMPINDEX}])=0
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                last(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}])<>0
                or (max(/snmp-probe by SNMP/probeSinkState[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: group, value: '{#GROUP}'}, {tag: target, value: '{#TARGET}'}]
        - uuid: 902e82a0cc0b435e8ea9fa25dbf37f18
          name: RMON statistics
          type: SNMP_AGENT
          key: snmp_probe.rmon.discovery
          # etherStatsOwner
          snmp_oid: 'discovery[{#OWNER},1.3.6.1.2.1.16.1.1.1.20]'
          delay: '{$PROBE.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - {type: JAVASCRIPT, parameters: *decode_rows}
          item_prototypes:
            - uuid: f3828e51f9864a6c84281fb7f8714cb8
              name: 'RMON {#OWNER}/{#SNMPINDEX}: Traffic'
              type: SNMP_AGENT
              key: 'etherStatsHighCapacityOctets[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.2.1.16.1.7.1.4.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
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
              delay: '{$PROBE.INTERVAL}'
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
              delay: '{$PROBE.INTERVAL}'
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
              delay: '{$PROBE.INTERVAL}'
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
              delay: '{$PROBE.INTERVAL}'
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
        # The index is that of the source, and the rank. A rank's address changes from poll to poll.
        - uuid: 5197215c83c44a6d885a175e5ece8ab7
          name: IP talkers
          type: SNMP_AGENT
          key: snmp_probe.talker.discovery
          # probeTopHostAddress
          snmp_oid: 'discovery[{#ADDRESS},1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.2]'
          delay: '{$PROBE.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - {type: JAVASCRIPT, parameters: *decode_rows}
          item_prototypes:
            - uuid: c630e0a0709148b88623aa31a92cc05a
              name: 'Talker {#SNMPINDEX}: Address'
              type: SNMP_AGENT
              key: 'probeTopHostAddress[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.2.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              value_type: CHAR
              trends: '0'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
                - {type: JAVASCRIPT, parameters: *decode_text}
              tags: [{tag: component, value: talker}]
            - uuid: e942fd59e2f7419bac0a88fd874b431f
              name: 'Talker {#SNMPINDEX}: Sent'
              type: SNMP_AGENT
              key: 'probeTopHostSentBitRate[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.5.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: 'bps'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: talker}]
            - uuid: c5319546080f406eb84aa1e28c856668
              name: 'Talker {#SNMPINDEX}: Received'
              type: SNMP_AGENT
              key: 'probeTopHostReceivedBitRate[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.9.2.1.8.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              units: 'bps'
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: DISCARD_VALUE}
              tags: [{tag: component, value: talker}]
        - uuid: bdb38a5d865b4c16adbd076241b7867e
          name: Captures
          type: SNMP_AGENT
          key: snmp_probe.capture.discovery
          # probeSourceName
          snmp_oid: 'discovery[{#NAME},1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.2]'
          delay: '{$PROBE.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - {type: JAVASCRIPT, parameters: *decode_rows}
          item_prototypes:
            - uuid: d94e5c78652d42e7aabdbc4c51395dd9
              name: 'Capture {#NAME}: State'
              type: SNMP_AGENT
              key: 'probeSourceState[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.3.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: ProbeSourceState}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: capture}]
            - uuid: 49791140d65e46c0beeede34e287d9c6
              name: 'Capture {#NAME}: Frames missed'
              type: SNMP_AGENT
              key: 'probeSourceDrops[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.4.1.1.6.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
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
        # A problem opens once its incident is established(2). It closes when the log gives an ending, since a row that is
        # absent may only mean that the daemon is stopped. The sentence can be too long for a trigger's name.
        - uuid: 1ad814a355a84c1ca7d19fee58669e1a
          name: Incidents
          type: SNMP_AGENT
          key: snmp_probe.incident.discovery
          # probeOpenIncidentPhase, probeOpenIncidentProblem, probeOpenIncidentText
          snmp_oid: 'discovery[{#PHASE},1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.2,{#PROBLEM},1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.3,{#TEXT},1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.6]'
          delay: '{$PROBE.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - {type: JAVASCRIPT, parameters: *decode_rows}
          filter:
            evaltype: AND
            conditions:
              - {macro: '{#PHASE}', operator: EXISTS, formulaid: A}
              - {macro: '{#PHASE}', value: '^[23]$', formulaid: B}
              # An incident can end between the walks of two columns.
              - {macro: '{#PROBLEM}', operator: EXISTS, formulaid: C}
              - {macro: '{#TEXT}', operator: EXISTS, formulaid: D}
          item_prototypes:
            - uuid: 80bcb892c5fc4d93abf3e8a128453418
              name: 'Incident {#SNMPINDEX}: Phase'
              type: SNMP_AGENT
              key: 'probeOpenIncidentPhase[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.12.9.1.2.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: ProbeIncidentPhase}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: incident}]
            - uuid: cf99693121a748928c055d61b5f21f28
              name: 'Incident {#SNMPINDEX}: Ending'
              type: SNMP_AGENT
              key: 'probeIncidentEnding[{#SNMPINDEX}]'
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.2925.1.12.7.1.6.{#SNMPINDEX}'
              delay: '{$PROBE.INTERVAL}'
              valuemap: {name: ProbeIncidentEnding}
              preprocessing:
                - {type: CHECK_NOT_SUPPORTED, parameters: [''], error_handler: CUSTOM_VALUE, error_handler_params: '0'}
              tags: [{tag: component, value: incident}]
          trigger_prototypes:
            - uuid: 2cbcc8165e9345d9abe0e1a51a320b66
              name: 'Incident {#SNMPINDEX}: Down'
              event_name: 'Incident {#SNMPINDEX}: {#TEXT}'
              priority: HIGH
              expression: >-
                last(/snmp-probe by SNMP/probeOpenIncidentPhase[{#SNMPINDEX}])=2 and {#PROBLEM}=2
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                {#PROBLEM}<>2 or last(/snmp-probe by SNMP/probeIncidentEnding[{#SNMPINDEX}])>1
                or (max(/snmp-probe by SNMP/probeOpenIncidentPhase[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: incident, value: '{#SNMPINDEX}'}]
            - uuid: 7a5b4b18f64e4d8cb2518c4eb126e044
              name: 'Incident {#SNMPINDEX}: Lossy, slow or unable to run'
              event_name: 'Incident {#SNMPINDEX}: {#TEXT}'
              priority: WARNING
              expression: >-
                last(/snmp-probe by SNMP/probeOpenIncidentPhase[{#SNMPINDEX}])=2 and {#PROBLEM}<>2
              recovery_mode: RECOVERY_EXPRESSION
              recovery_expression: >-
                {#PROBLEM}=2 or last(/snmp-probe by SNMP/probeIncidentEnding[{#SNMPINDEX}])>1
                or (max(/snmp-probe by SNMP/probeOpenIncidentPhase[{#SNMPINDEX}],{$PROBE.SILENCE})=0
                and count(/snmp-probe by SNMP/probeHealthStartTime,{$PROBE.SILENCE})>=2)
              tags: [{tag: incident, value: '{#SNMPINDEX}'}]
      valuemaps:
        - uuid: b5a6e3a182b84d97a7adfd42fc334bb0
          name: ProbeTestState
          mappings:
            - {value: '0', newvalue: none}
            - {value: '1', newvalue: ok}
            - {value: '2', newvalue: down}
            - {value: '3', newvalue: lossy}
            - {value: '4', newvalue: slow}
            - {value: '5', newvalue: cannot run}
            - {value: '6', newvalue: waiting}
        - uuid: 199c42cca5eb4722990e8e1faec91cd0
          name: OperStatus
          mappings:
            - {value: '1', newvalue: enabled}
            - {value: '2', newvalue: disabled}
            - {value: '3', newvalue: completed}
        - uuid: 211f7d246c9e47419e0592925331290f
          name: TruthValue
          mappings:
            - {value: '1', newvalue: 'yes'}
            - {value: '2', newvalue: 'no'}
        - uuid: 42acf79fca064a40b39d9f6e4fe666ae
          name: ProbeSourceState
          mappings:
            - {value: '0', newvalue: not in use}
            - {value: '1', newvalue: capturing}
            - {value: '2', newvalue: waiting}
            - {value: '3', newvalue: failed}
            - {value: '4', newvalue: replaying}
            - {value: '5', newvalue: replayed}
        - uuid: f26aec74926043bea988a4d82d8949d7
          name: ProbeIncidentPhase
          mappings:
            - {value: '0', newvalue: none}
            - {value: '1', newvalue: forming}
            - {value: '2', newvalue: established}
            - {value: '3', newvalue: recovering}
            - {value: '4', newvalue: maintenance}
        - uuid: de8162e887e24271893f1c894aca217d
          name: ProbeIncidentEnding
          mappings:
            - {value: '0', newvalue: unknown}
            - {value: '1', newvalue: lasting}
            - {value: '2', newvalue: recovered}
            - {value: '3', newvalue: agent stopped}
            - {value: '4', newvalue: tests stopped}
            - {value: '5', newvalue: merged}
