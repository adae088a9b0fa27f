# A module for Prometheus snmp_exporter 0.21. Append this file to snmp.yml, set the community or
# the SNMPv3 user, and scrape /snmp?module=bfdmon&target=HOST.
bfdmon:
  version: 2
  auth:
    community: public
  # Only the columns that are used: under snmpd, each value costs a round trip to the agent.
  walk:
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.1  # the agent
    - 1.3.6.1.2.1.222.1.2.1.9  # bfdSessAdminStatus
    - 1.3.6.1.2.1.222.1.2.1.11  # bfdSessState
    - 1.3.6.1.2.1.222.1.2.1.13  # bfdSessDiag
    - 1.3.6.1.2.1.222.1.2.1.29  # bfdSessNegotiatedInterval
    - 1.3.6.1.2.1.222.1.3.1.12  # bfdSessPerfSessUpCount
    - 1.3.6.1.2.1.222.1.3.1.14  # bfdSessPerfCtrlPktInHC
    - 1.3.6.1.2.1.222.1.3.1.15  # bfdSessPerfCtrlPktOutHC
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.2  # bfdmonSessLabel
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.4  # bfdmonSessPeer
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.8  # bfdmonSessRemoteState
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.10  # bfdmonSessCause
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.12  # bfdmonSessFailures
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.14  # bfdmonSessFlapping
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.15  # bfdmonSessDetectTime
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.16  # bfdmonSessRecentGap
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.17  # bfdmonSessEchoRoundTrip
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.3.1.2  # bfdmonDropPackets
    - 1.3.6.1.4.1.8072.9999.9999.5880.1.5.1.2  # bfdmonUnmatchedPackets
  metrics:
    - name: bfdmonVersion
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.1
      type: DisplayString
      help: The version of bfdmon.
    - name: bfdmonSessionsAdminDown
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.3
      type: gauge
      help: Sessions in the state adminDown.
    - name: bfdmonSessionsDown
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.4
      type: gauge
      help: Sessions in the state down.
    - name: bfdmonSessionsInit
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.5
      type: gauge
      help: Sessions in the state init.
    - name: bfdmonSessionsUp
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.6
      type: gauge
      help: Sessions in the state up.
    - name: bfdmonEngineAlive
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.7
      type: gauge
      help: Whether the engine keeps time. 1 is true and 2 is false.
    - name: bfdmonEngineStalls
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.9
      type: counter
      help: Times that the engine ran more than 10 ms behind.
    - name: bfdmonEngineOverflows
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.10
      type: counter
      help: Packets lost to a full receive queue.
    - name: bfdmonHistoryWriting
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.11
      type: gauge
      help: Whether the database can be written. 1 is true and 2 is false.
    - name: bfdmonHistoryLost
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.13
      type: counter
      help: Transitions that could not be kept.
    - name: bfdmonTrapsWaiting
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.17
      type: gauge
      help: Transitions whose trap is not yet sent.
    - name: bfdmonTrapsSkipped
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.1.18
      type: counter
      help: Transitions whose trap was given up.

    - name: bfdSessState
      oid: 1.3.6.1.2.1.222.1.2.1.11
      type: gauge
      help: 1 adminDown, 2 down, 3 init, 4 up.
      <<: &session
        indexes:
          - &index {labelname: bfdSessIndex, type: gauge}
        lookups: &names
          - labels: [bfdSessIndex]
            labelname: bfdmonSessLabel
            oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.2
            type: DisplayString
          - labels: [bfdSessIndex]
            labelname: bfdmonSessPeer
            oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.4
            type: DisplayString
    - name: bfdSessAdminStatus
      oid: 1.3.6.1.2.1.222.1.2.1.9
      type: gauge
      help: 1 enabled, 2 disabled, 3 adminDown, 4 down.
      <<: *session
    - name: bfdSessDiag
      oid: 1.3.6.1.2.1.222.1.2.1.13
      type: gauge
      help: The local diagnostic, numbered as on the wire.
      <<: *session
    - name: bfdSessNegotiatedInterval
      oid: 1.3.6.1.2.1.222.1.2.1.29
      type: gauge
      help: The transmit interval, in microseconds.
      <<: *session
    - name: bfdSessPerfSessUpCount
      oid: 1.3.6.1.2.1.222.1.3.1.12
      type: counter
      help: Times that the session came up.
      <<: *session
    - name: bfdSessPerfCtrlPktInHC
      oid: 1.3.6.1.2.1.222.1.3.1.14
      type: counter
      help: Control packets received.
      <<: *session
    - name: bfdSessPerfCtrlPktOutHC
      oid: 1.3.6.1.2.1.222.1.3.1.15
      type: counter
      help: Control packets sent.
      <<: *session
    - name: bfdmonSessRemoteState
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.8
      type: gauge
      help: The state that the peer last announced, numbered as bfdSessState.
      <<: *session
    - name: bfdmonSessCause
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.10
      type: EnumAsInfo
      help: The cause of the last transition.
      <<: *session
      enum_values:
        {0: none, 1: handshake, 2: timeout, 3: echoTimeout, 4: linkDown, 5: authFailure,
         6: localStall, 7: peerDown, 8: peerRestart, 9: peerAdminDown, 10: admin, 11: agentStop}
    - name: bfdmonSessFailures
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.12
      type: counter
      help: Times that the session left up, maintenance excepted.
      <<: *session
    - name: bfdmonSessFlapping
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.14
      type: gauge
      help: Three failures or more in ten minutes. 1 is true and 2 is false.
      <<: *session
    - name: bfdmonSessDetectTime
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.15
      type: gauge
      help: The detection time, in microseconds.
      <<: *session
    - name: bfdmonSessRecentGap
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.16
      type: gauge
      help: The longest recent silence, in millionths of the detection time.
      <<: *session
    - name: bfdmonSessEchoRoundTrip
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.2.1.17
      type: gauge
      help: The round trip of echoes, in microseconds; 0 if none has returned.
      <<: *session

    - name: bfdmonDropPackets
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.3.1.2
      type: counter
      help: A session's dropped packets. BFDMON-MIB's BfdmonDropReason names the reasons.
      indexes: [*index, {labelname: bfdmonDropReason, type: gauge}]
      lookups: *names
    - name: bfdmonUnmatchedPackets
      oid: 1.3.6.1.4.1.8072.9999.9999.5880.1.5.1.2
      type: counter
      help: Dropped packets that matched no session, by the same reasons.
      indexes: [{labelname: bfdmonUnmatchedReason, type: gauge}]
