# A template for Zabbix 6.0. Import it, and link it to a host that has an SNMP interface.
zabbix_export:
  version: '6.0'
  groups:
    - uuid: b3aaa0677100403986a53065a89b1303
      name: Templates/BFD
  templates:
    - uuid: 7c1c75a582604efab3f45d53ecf4c5be
      template: bfdmon by SNMP
      name: bfdmon by SNMP
      description: BFD sessions and the agent's health, from BFD-STD-MIB and BFDMON-MIB.
      groups:
        - name: Templates/BFD
      macros:
        - macro: '{$BFD.INTERVAL}'
          value: '30s'
          description: Between polls.
        - macro: '{$BFD.DISCOVERY.INTERVAL}'
          value: '10m'
          description: Between searches for sessions.
        - macro: '{$BFD.NAME.MATCHES}'
          value: '.*'
          description: Only sessions whose label, or else peer, fits this are monitored.
        - macro: '{$BFD.NAME.NOT_MATCHES}'
          value: '^$'
          description: Sessions whose label, or else peer, fits this are left out.
        - macro: '{$BFD.GAP.WARN}'
          value: '60'
          description: The percentage of the detection time at which a silence is reported.
        - macro: '{$BFD.HOLD}'
          value: '10m'
          description: How long a problem stays open after a passing event.
        - macro: '{$BFD.NODATA}'
          value: '3m'
          description: How long the agent may be silent.
      items:
        - uuid: 1807fbcac4414ca4a22a3738237bf51f
          name: 'bfdmon: Version'
          key: bfdmon.version
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.1.1.0'
          delay: '{$BFD.INTERVAL}'
          value_type: CHAR
          trends: '0'
        - uuid: baabbbf197274f3585fd4d789e932f98
          name: 'bfdmon: Sessions down'
          key: bfdmon.sessions.down
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.1.4.0'
          delay: '{$BFD.INTERVAL}'
        - uuid: bf323888f64544e4ade4608b0eab7210
          name: 'bfdmon: Sessions up'
          key: bfdmon.sessions.up
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.1.6.0'
          delay: '{$BFD.INTERVAL}'
        - uuid: d1b7dc75fe7948b09d03adb464bd8529
          name: 'bfdmon: Engine keeps time'
          key: bfdmon.engine.alive
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.1.7.0'
          delay: '{$BFD.INTERVAL}'
          valuemap: {name: Truth}
          triggers:
            - uuid: 04a2cab2357e4450be105089c35f6e47
              name: 'bfdmon: The agent does not answer'
              expression: >-
                nodata(/bfdmon by SNMP/bfdmon.engine.alive,{$BFD.NODATA})=1
              priority: HIGH
              description: Run "bfdmonctl status" on the host, and check snmpd's view.
            - uuid: 3e5fb5fbb6394d6eb9e991403e0d278e
              name: 'bfdmon: The engine is stuck'
              expression: >-
                last(/bfdmon by SNMP/bfdmon.engine.alive)=2
              priority: HIGH
              description: Sessions are not being watched. Check the host's load.
        - uuid: c07a5a3532a343a4be9746a6f7c5702f
          name: 'bfdmon: Engine stalls since the last poll'
          key: bfdmon.engine.stalls
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.1.9.0'
          delay: '{$BFD.INTERVAL}'
          preprocessing: [{type: SIMPLE_CHANGE, parameters: ['']}]
        - uuid: b945a5a264654139b1e5bf1c98e45948
          name: 'bfdmon: History is written'
          key: bfdmon.history.writing
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.1.11.0'
          delay: '{$BFD.INTERVAL}'
          valuemap: {name: Truth}
          triggers:
            - uuid: 119fd1b4ace94c4dabf878d69fd5c463
              name: 'bfdmon: The history cannot be written'
              expression: >-
                last(/bfdmon by SNMP/bfdmon.history.writing)=2
              priority: AVERAGE
              description: Transitions wait in memory. "bfdmonctl status" says why.
        - uuid: c5d075520dcd4963bcb3a68840dc6e9c
          name: 'bfdmon: Configuration error'
          key: bfdmon.config.error
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.1.15.0'
          delay: '{$BFD.INTERVAL}'
          value_type: CHAR
          trends: '0'
          triggers:
            - uuid: 3931689218244ba7b14fb97c4c4c80c7
              name: 'bfdmon: The last reload failed'
              expression: >-
                length(last(/bfdmon by SNMP/bfdmon.config.error))>0
              priority: WARNING
              description: The configuration before it stays in force.
        - uuid: cdef6914e0134cebba7769269e114461
          name: 'bfdmon: Traps bfdSessUp'
          key: 'snmptrap["bfdSessUp\b|\.1\.2\.1\.222\.0\.1\b"]'
          type: SNMP_TRAP
          delay: '0'
          value_type: LOG
          trends: '0'
          description: A session, or a range of them, came Up.
        - uuid: 1efae7b3fe504743968a60966124233a
          name: 'bfdmon: Traps bfdSessDown'
          key: 'snmptrap["bfdSessDown\b|\.1\.2\.1\.222\.0\.2\b"]'
          type: SNMP_TRAP
          delay: '0'
          value_type: LOG
          trends: '0'
          description: A session, or a range of them, went Down, for maintenance too.
        - uuid: de41ca4792db4b588eb45ea61be0d3b0
          name: 'bfdmon: Traps of failures'
          key: 'snmptrap["(bfdmonEventCause|5880\.1\.6\.1)\.0[ =]+(type=\d+ +value=)?(INTEGER: )?([2-8]\b|timeout|echo|link|auth|local|peerDown|peerRestart)"]'
          type: SNMP_TRAP
          delay: '0'
          value_type: LOG
          trends: '0'
          description: Those bfdSessDown whose cause is not maintenance.
          triggers:
            - uuid: 1ca854d35813410cbbe5e0715dad0a50
              name: 'bfdmon: A trap reported a failure'
              expression: >-
                nodata(/bfdmon by SNMP/snmptrap["(bfdmonEventCause|5880\.1\.6\.1)\.0[ =]+(type=\d+ +value=)?(INTEGER: )?([2-8]\b|timeout|echo|link|auth|local|peerDown|peerRestart)"],{$BFD.HOLD})=0
              priority: WARNING
              description: It comes at once. The session's own problem follows by polling.
        - uuid: 0d25b0e605f84ed8bc48cb088ca0209e
          name: 'bfdmon: Traps that were skipped'
          key: 'snmptrap["bfdmonTrapsWereSkipped|\.9999\.5880\.0\.1\b"]'
          type: SNMP_TRAP
          delay: '0'
          value_type: LOG
          trends: '0'
          description: bfdmonTrapsWereSkipped.
          triggers:
            - uuid: bb7f4a225dbe4f5a8e0722dcd6b61a50
              name: 'bfdmon: Traps were skipped'
              expression: >-
                nodata(/bfdmon by SNMP/snmptrap["bfdmonTrapsWereSkipped|\.9999\.5880\.0\.1\b"],{$BFD.HOLD})=0
              priority: WARNING
              description: They waited too long for snmpd. "bfdmonctl history" has the transitions.
      discovery_rules:
        - uuid: 9c0af930279843a7b805402d9e6d2b34
          name: BFD sessions
          key: bfd.discovery
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#LABEL},1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.2,{#PEER},1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.4]'
          delay: '{$BFD.DISCOVERY.INTERVAL}'
          lifetime: 7d
          preprocessing:
            - type: JAVASCRIPT
              parameters:
                - |
                  // With no MIB loaded, Zabbix gives text that is not ASCII as hexadecimal bytes.
                  function decode(text) {
                    if (!/^([0-9A-F]{2}\s*)+$/.test(text) || !/(^|\s)[C-F][0-9A-F]\s+[89AB]/.test(text))
                      return text;
                    try {
                      return decodeURIComponent(text.replace(/\s*([0-9A-F]{2})\s*/g, '%$1'));
                    } catch (error) {
                      return text;
                    }
                  }
                  // A session that came or went during the walk lacks a column.
                  return JSON.stringify(JSON.parse(value).filter(function (row) {
                    return '{#LABEL}' in row && '{#PEER}' in row;
                  }).map(function (row) {
                    row['{#NAME}'] = decode(row['{#LABEL}']) || row['{#PEER}'];
                    return row;
                  }));
          filter:
            evaltype: AND
            conditions:
              - macro: '{#NAME}'
                value: '{$BFD.NAME.MATCHES}'
                formulaid: A
              - macro: '{#NAME}'
                value: '{$BFD.NAME.NOT_MATCHES}'
                operator: NOT_MATCHES_REGEX
                formulaid: B
          item_prototypes:
            - uuid: fdb11dab37bc4b5a976d273195eba631
              name: 'BFD {#NAME}: State'
              key: 'bfd.state[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.222.1.2.1.11.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              valuemap: {name: State}
              tags: [{tag: bfd-session, value: '{#NAME}'}]
            - uuid: 670cdfba8fd44f99b615b4006d47dcd5
              name: 'BFD {#NAME}: Administrative status'
              key: 'bfd.admin[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.222.1.2.1.9.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              valuemap: {name: Administrative status}
              tags: [{tag: bfd-session, value: '{#NAME}'}]
            - uuid: cf48deda901d41ecb8a255431f54e11d
              name: 'BFD {#NAME}: State of the peer'
              key: 'bfd.remote_state[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.8.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              valuemap: {name: State}
              tags: [{tag: bfd-session, value: '{#NAME}'}]
            - uuid: fe6f709a64d3482aae611f3b185a5748
              name: 'BFD {#NAME}: Cause of the last transition'
              key: 'bfd.cause[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.10.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              valuemap: {name: Cause}
              tags: [{tag: bfd-session, value: '{#NAME}'}]
            - uuid: 3704a020cf714fbab5a507c7435ef8ff
              name: 'BFD {#NAME}: Failures since the last poll'
              key: 'bfd.failures[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.12.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              preprocessing: [{type: SIMPLE_CHANGE, parameters: ['']}]
              tags: [{tag: bfd-session, value: '{#NAME}'}]
            - uuid: 4947e09267184ec4bc47ef331c64c5dd
              name: 'BFD {#NAME}: Flapping'
              key: 'bfd.flapping[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.14.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              valuemap: {name: Truth}
              tags: [{tag: bfd-session, value: '{#NAME}'}]
              trigger_prototypes:
                - uuid: 844c2841f13741169e30728ffe311073
                  name: 'BFD {#NAME}: Flapping'
                  expression: >-
                    last(/bfdmon by SNMP/bfd.flapping[{#SNMPINDEX}])=1
                  priority: AVERAGE
                  description: Three failures or more in ten minutes.
            - uuid: ceb6b9f9ea9e434c853e9773aa31ac96
              name: 'BFD {#NAME}: Detection time'
              key: 'bfd.detect_time[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.15.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              value_type: FLOAT
              units: 's'
              preprocessing: [{type: MULTIPLIER, parameters: ['0.000001']}]
              tags: [{tag: bfd-session, value: '{#NAME}'}]
            - uuid: 544905618cf9490bb8b82467f090f9a0
              name: 'BFD {#NAME}: Longest recent silence'
              key: 'bfd.gap[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.16.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              value_type: FLOAT
              units: '%'
              preprocessing: [{type: MULTIPLIER, parameters: ['0.0001']}]
              description: As a share of the detection time.
              tags: [{tag: bfd-session, value: '{#NAME}'}]
            - uuid: e0ed5e46eb5f4bad89987e948e5ac3f0
              name: 'BFD {#NAME}: Dropped packets'
              key: 'bfd.drops[{#SNMPINDEX}]'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.222.1.3.1.3.{#SNMPINDEX}'
              delay: '{$BFD.INTERVAL}'
              value_type: FLOAT
              units: pps
              preprocessing: [{type: CHANGE_PER_SECOND, parameters: ['']}]
              tags: [{tag: bfd-session, value: '{#NAME}'}]
          trigger_prototypes:
            - uuid: bc5a118f1f804b2d834d04ad366bc724
              name: 'BFD {#NAME}: Down'
              expression: >-
                last(/bfdmon by SNMP/bfd.cause[{#SNMPINDEX}])<>9 and
                min(/bfdmon by SNMP/bfd.state[{#SNMPINDEX}],#2)>1 and
                max(/bfdmon by SNMP/bfd.state[{#SNMPINDEX}],#2)<4 and
                count(/bfdmon by SNMP/bfd.state[{#SNMPINDEX}],#2)=2 and
                last(/bfdmon by SNMP/bfd.remote_state[{#SNMPINDEX}])<>1 and
                last(/bfdmon by SNMP/bfd.admin[{#SNMPINDEX}])=1
              priority: HIGH
              description: Down or Init at two polls in a row, and shut down at neither end.
              opdata: 'Peer {#PEER}, cause {ITEM.LASTVALUE1}'
            - uuid: f96d6f0dc89a4099b5792a8c7aae9b4e
              name: 'BFD {#NAME}: Failed and came back'
              expression: >-
                sum(/bfdmon by SNMP/bfd.failures[{#SNMPINDEX}],{$BFD.HOLD})>0 and
                last(/bfdmon by SNMP/bfd.state[{#SNMPINDEX}])=4
              priority: WARNING
              description: No failure is too short for this, since it follows a counter.
            - uuid: 029005f901ab49a7aa503d4e39baaa80
              name: 'BFD {#NAME}: Nearly failed'
              expression: >-
                last(/bfdmon by SNMP/bfd.gap[{#SNMPINDEX}])>={$BFD.GAP.WARN:"{#NAME}"} and
                last(/bfdmon by SNMP/bfd.state[{#SNMPINDEX}])=4 and
                sum(/bfdmon by SNMP/bfd.failures[{#SNMPINDEX}],{$BFD.HOLD})=0
              priority: INFO
              description: A silence took much of the detection time.
      valuemaps:
        - uuid: 574e3adce8864724ade27df9cd062b0f
          name: State
          mappings:
            - {value: '1', newvalue: 'admin-down'}
            - {value: '2', newvalue: 'down'}
            - {value: '3', newvalue: 'init'}
            - {value: '4', newvalue: 'up'}
        - uuid: 355026118e4e4932bb1412f914f8f721
          name: Administrative status
          mappings:
            - {value: '1', newvalue: 'enabled'}
            - {value: '2', newvalue: 'disabled'}
            - {value: '3', newvalue: 'shutdown'}
            - {value: '4', newvalue: 'held-down'}
        - uuid: f33814728c044b3d81e3ea2b62cdd796
          name: Truth
          mappings:
            - {value: '1', newvalue: 'yes'}
            - {value: '2', newvalue: 'no'}
        - uuid: c3237df5036c47468afbc48e11f8924a
          name: Cause
          mappings:
            - {value: '0', newvalue: 'none'}
            - {value: '1', newvalue: 'handshake'}
            - {value: '2', newvalue: 'timeout'}
            - {value: '3', newvalue: 'echo-timeout'}
            - {value: '4', newvalue: 'link-down'}
            - {value: '5', newvalue: 'auth-failure'}
            - {value: '6', newvalue: 'local-stall'}
            - {value: '7', newvalue: 'peer-down'}
            - {value: '8', newvalue: 'peer-restart'}
            - {value: '9', newvalue: 'peer-admin-down'}
            - {value: '10', newvalue: 'admin'}
            - {value: '11', newvalue: 'agent-stop'}
