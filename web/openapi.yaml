openapi: 3.1.0
info:
  title: bfdmon
  version: "1"
  license: {name: ISC, identifier: ISC}
  description: |
    One API, served on the web port and on the Unix socket. Times are RFC 3339 in UTC, with
    microseconds. Every field of a reply is always present; what is not set is null. Later versions
    may add fields, and words to the enumerations. An unknown parameter is an error.

    The Unix socket may do everything. On the web port, changes need the token; with a token file,
    reads need the token or the cookie that /api/v1/login sets.
servers:
  - url: http://127.0.0.1:8784
security: [{}, {token: []}, {cookie: []}]

paths:
  /:
    get:
      summary: The dashboard. Its files need no token.
      security: []
      responses:
        "200": {description: The page., content: {text/html: {}}}
        default: {$ref: "#/components/responses/Error"}
  /healthz:
    get:
      summary: Whether the engine is keeping time. 503 if it is not.
      security: []
      responses:
        "200":
          description: It is.
          content:
            application/json:
              schema: {type: object, properties: {alive: {const: true}}}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      summary: Prometheus metrics.
      parameters:
        - name: sessions
          in: query
          description: false leaves out the series of each session.
          schema: {type: boolean, default: true}
      responses:
        "200": {description: The text format., content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/status:
    get:
      summary: The agent and the health of its parts.
      responses:
        "200":
          description: The status.
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sessions:
    get:
      summary: The sessions that exist now.
      parameters:
        - name: state
          in: query
          description: Only these states, with commas between them.
          explode: false
          schema: {type: array, items: {$ref: "#/components/schemas/State"}}
        - name: origin
          in: query
          explode: false
          schema: {type: array, items: {$ref: "#/components/schemas/Origin"}}
        - name: flapping
          in: query
          schema: {type: boolean}
        - name: q
          in: query
          description: >
            Words that must each occur in the label, description, peer, local address, interface
            or VRF, or be the index. ASCII case is ignored.
          schema: {type: string}
        - name: name
          in: query
          description: Exactly this label, peer address or index.
          schema: {type: string}
        - name: sort
          in: query
          description: >
            `problems` puts first the sessions that are Down or Init and not in maintenance, then
            flapping ones, those that nearly failed (gap_share of 0.6 or more), those in
            maintenance, and the rest. `label` puts numbers in order (r2 before r10), and sessions
            with no label last. Ties go by index.
          schema:
            enum: [index, problems, label, peer, interface, state, since, down_count, gap_share]
            default: index
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - name: offset
          in: query
          description: Skips this many. Unlike `after`, it slips when sessions come and go.
          schema: {type: integer, minimum: 0, default: 0}
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: One page.
          content:
            text/csv: {}
            application/json:
              schema:
                type: object
                properties:
                  total: {type: integer, description: "How many match, on all pages."}
                  sessions: {type: array, items: {$ref: "#/components/schemas/Session"}}
                  next: {$ref: "#/components/schemas/Cursor"}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Makes a session, which survives a restart.
      security: [{token: []}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/NewSession"}}}
      responses:
        "201": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sessions/{index}:
    parameters: [$ref: "#/components/parameters/index"]
    get:
      summary: One session. 410 if it was deleted; its history remains.
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Deletes a session that was made at run time. 409 for any other.
      security: [{token: []}]
      responses:
        "200":
          description: Deleted.
          content:
            application/json:
              schema: {type: object, properties: {deleted: {type: integer}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sessions/{index}/shutdown:
    parameters: [$ref: "#/components/parameters/index"]
    post:
      summary: Tells the peer AdminDown, until the session is enabled.
      security: [{token: []}]
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sessions/{index}/enable:
    parameters: [$ref: "#/components/parameters/index"]
    post:
      summary: Ends a shutdown.
      security: [{token: []}]
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sessions/{index}/poll:
    parameters: [$ref: "#/components/parameters/index"]
    post:
      summary: Starts a Poll sequence, which verifies the path in demand mode. 409 unless Up.
      security: [{token: []}]
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/transitions:
    get:
      summary: Changes of state, oldest first. The cursor is a transition's id.
      parameters:
        - name: session
          in: query
          description: One session's index.
          schema: {type: integer, minimum: 1}
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - name: cause
          in: query
          explode: false
          schema: {type: array, items: {$ref: "#/components/schemas/Cause"}}
        - name: incident
          in: query
          description: Only the failures of this incident.
          schema: {type: integer, minimum: 1}
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: One page.
          content:
            text/csv: {}
            application/json:
              schema:
                type: object
                properties:
                  transitions: {type: array, items: {$ref: "#/components/schemas/Transition"}}
                  next: {$ref: "#/components/schemas/Cursor"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/availability:
    get:
      summary: How each session spent a period, by default the last 24 hours.
      parameters:
        - $ref: "#/components/parameters/sessions"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: One page.
          content:
            text/csv: {}
            application/json:
              schema:
                type: object
                properties:
                  since: {$ref: "#/components/schemas/Time"}
                  until: {$ref: "#/components/schemas/Time"}
                  availability: {type: array, items: {$ref: "#/components/schemas/Availability"}}
                  next: {$ref: "#/components/schemas/Cursor"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/timeline:
    get:
      summary: A lane for each session over a period, by default the last 24 hours.
      description: A page holds about 20,000 segments, so ask only for the lanes in view.
      parameters:
        - $ref: "#/components/parameters/sessions"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - name: buckets
          in: query
          description: The finest detail wanted is the period divided by this, such as a width in pixels.
          schema: {type: integer, minimum: 1, maximum: 100000}
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                properties:
                  since: {$ref: "#/components/schemas/Time"}
                  until: {$ref: "#/components/schemas/Time"}
                  resolution_us: {type: integer, description: The coarsest that any lane needed.}
                  gaps:
                    type: array
                    description: The latest times in which transitions were lost.
                    items:
                      type: object
                      properties:
                        start: {$ref: "#/components/schemas/Time"}
                        end: {$ref: "#/components/schemas/Time"}
                        lost: {type: integer}
                  timeline: {type: array, items: {$ref: "#/components/schemas/Lane"}}
                  next: {$ref: "#/components/schemas/Cursor"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/incidents:
    get:
      summary: Failures within 2 s of each other, oldest first; by default of the last 24 hours.
      parameters:
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                properties:
                  incidents: {type: array, items: {$ref: "#/components/schemas/Incident"}}
                  next: {$ref: "#/components/schemas/Cursor"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/events:
    get:
      summary: Server-sent events.
      description: |
        Each transition is an event with no name (`message` in a browser), whose id is the
        transition's and whose data is a Transition with `lasted_us` and `incident` null.
        `heartbeat`, with `{"time": TIME}`, comes after 5 s with nothing else to send.
        `missed`, with `{"missed": COUNT}`, says that memory no longer held that many.
      parameters:
        - name: Last-Event-ID
          in: header
          description: Resume after this transition. It overrides `after`.
          schema: {type: integer, minimum: 0}
        - name: after
          in: query
          description: Start after this transition. By default only new ones are sent.
          schema: {type: integer, minimum: 0}
        - name: session
          in: query
          description: One session's index.
          schema: {type: integer, minimum: 1}
      responses:
        "200": {description: The stream., content: {text/event-stream: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/reload:
    post:
      summary: Reads the configuration file again. After a failure the old one stays in force.
      security: [{token: []}]
      responses:
        "200": {$ref: "#/components/responses/Messages"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/restart:
    post:
      summary: Runs the installed binary, with no flap. It is over when status has a new `started`.
      security: [{token: []}]
      responses:
        "202": {$ref: "#/components/responses/Messages"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/backup:
    get:
      summary: A consistent copy of the database.
      security: [{token: []}]
      responses:
        "200": {description: An SQLite file., content: {application/vnd.sqlite3: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/login:
    post:
      summary: Gives a browser an HttpOnly cookie that allows reads. 401 for a wrong token.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [token], properties: {token: {type: string}}}
      responses:
        "204": {description: Logged in.}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/logout:
    post:
      summary: Removes the cookie.
      security: []
      responses:
        "204": {description: Logged out.}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
    cookie:
      type: apiKey
      in: cookie
      name: bfdmon
      description: The name has a suffix, so that agents on one host do not share a cookie.

  parameters:
    index: {name: index, in: path, required: true, schema: {type: integer, minimum: 1}}
    sessions:
      name: session
      in: query
      description: Up to 1,000 indexes with commas between them, answered in this order on one page.
      explode: false
      schema: {type: array, maxItems: 1000, items: {type: integer, minimum: 1}}
    since:
      name: since
      in: query
      description: RFC 3339, a date (midnight UTC), or an age such as 90s, 15m, 2h, 7d or 4w.
      schema: {type: string}
    until:
      name: until
      in: query
      description: Like `since`. The instant itself is not included.
      schema: {type: string}
    order: {name: order, in: query, schema: {enum: [asc, desc], default: asc}}
    limit:
      name: limit
      in: query
      schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}
    after:
      name: after
      in: query
      description: The `next` of the page before, with the other parameters unchanged.
      schema: {type: string}
    format:
      name: format
      in: query
      description: CSV is a download of every row that matches, unless `limit` is given.
      schema: {enum: [json, csv], default: json}

  responses:
    Session:
      description: The session.
      content: {application/json: {schema: {$ref: "#/components/schemas/Session"}}}
    Messages:
      description: Done, with the configuration file's warnings.
      content:
        application/json:
          schema: {type: object, properties: {messages: {type: array, items: {type: string}}}}
    Error:
      description: >
        400 a wrong request; 401 the token is needed; 403 not allowed from here; 404; 405; 409 not
        possible in the present state; 410 deleted; 413 too large; 500 the host refused; 503 try
        again later.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error: {type: string, description: What and why.}
              messages:
                type: array
                items: {type: string}
                description: Only from reload and restart. A line for each mistake in the file.

  schemas:
    Time: {type: string, format: date-time}
    TimeOrNull: {type: [string, "null"], format: date-time}
    Text: {type: [string, "null"]}
    Number: {type: [integer, "null"]}
    Cursor: {type: [string, "null"], description: null on the last page.}
    State: {enum: [admin-down, down, init, up]}
    Origin: {enum: [config, api, snmp, observed]}
    Condition:
      enum: [up, down, maintenance, unmonitored, starting]
      description: >
        `maintenance` is AdminDown at either end. `starting` is the first 10 s after a start or an
        enable.
    Diag:
      type: string
      description: >
        none, control-expiry, echo-failed, neighbor-down, forwarding-reset, path-down,
        concatenated-path-down, admin-down, reverse-concatenated-path-down, or reserved-9 to
        reserved-31.
    Cause:
      enum: [handshake, timeout, echo-timeout, link-down, auth-failure, local-stall, peer-down,
             peer-restart, peer-admin-down, admin, agent-stop]
    CauseOrNull: {oneOf: [$ref: "#/components/schemas/Cause", type: "null"]}
    DropReason:
      enum: [version, length, multiplier, multipoint, my-discriminator, unknown-discriminator, state,
             no-session, wrong-path, ttl, auth-unexpected, auth-missing, auth-type, auth-key,
             auth-sequence, auth-digest, admin-down]
    Drops:
      type: object
      description: A count for each reason, 0 included.
      propertyNames: {$ref: "#/components/schemas/DropReason"}
      additionalProperties: {type: integer}
    Obstacle:
      type: [object, "null"]
      properties:
        name: {type: string, examples: [no-carrier]}
        text: {type: string, description: "For people, with the fix."}
    End:
      type: [object, "null"]
      description: What one end announces. null until it has been heard.
      properties:
        desired_tx_us: {type: integer}
        required_rx_us: {type: integer}
        required_echo_rx_us: {type: integer}
        detect_multiplier: {type: integer}
        demand: {type: boolean}
        control_plane_independent: {type: boolean}

    Session:
      type: object
      properties:
        index: {type: integer, description: Equal to bfdSessIndex.}
        label: {$ref: "#/components/schemas/Text"}
        description: {$ref: "#/components/schemas/Text"}
        peer: {type: string}
        local: {$ref: "#/components/schemas/Text", description: "The address in use, configured or not."}
        interface: {$ref: "#/components/schemas/Text", description: "The one in use, configured or not."}
        ifindex: {$ref: "#/components/schemas/Number"}
        vrf: {$ref: "#/components/schemas/Text"}
        multihop: {type: boolean}
        origin: {$ref: "#/components/schemas/Origin"}
        state: {$ref: "#/components/schemas/State"}
        remote_state: {$ref: "#/components/schemas/State"}
        diag: {$ref: "#/components/schemas/Diag"}
        remote_diag: {$ref: "#/components/schemas/Diag"}
        since: {$ref: "#/components/schemas/Time"}
        cause: {$ref: "#/components/schemas/CauseOrNull", description: Of the last transition.}
        why: {$ref: "#/components/schemas/Text", description: "Why it is not Up, in plain words; null while Up."}
        obstacle: {$ref: "#/components/schemas/Obstacle", description: What keeps us from sending.}
        maintenance: {type: boolean, description: Not Up because one end meant it.}
        flapping: {type: boolean, description: Three failures or more in the last ten minutes.}
        recent_failures: {type: integer, description: In the last ten minutes.}
        gap_share:
          type: number
          description: The longest recent gap between packets as a share of the detection time, 0 to 1.
        heard: {type: boolean, description: A valid packet came within the detection time.}
        one_way: {type: boolean, description: "Observed, and only one direction is seen."}
        polling: {type: boolean}
        discriminator: {$ref: "#/components/schemas/Number"}
        remote_discriminator: {$ref: "#/components/schemas/Number"}
        source_port: {$ref: "#/components/schemas/Number"}
        tx_interval_us: {$ref: "#/components/schemas/Number", description: As negotiated.}
        detect_time_us: {$ref: "#/components/schemas/Number"}
        local_end: {$ref: "#/components/schemas/End"}
        remote_end: {$ref: "#/components/schemas/End"}
        settings:
          type: [object, "null"]
          description: What was asked for. null for an observed session.
          properties:
            admin: {enum: [enabled, disabled, shutdown, held-down]}
            profile: {$ref: "#/components/schemas/Text"}
            key_chain: {$ref: "#/components/schemas/Text"}
            transmit_interval_us: {type: integer}
            receive_interval_us: {type: integer}
            detect_multiplier: {type: integer}
            minimum_ttl: {type: integer}
            passive: {type: boolean}
            demand: {type: boolean}
            echo: {type: boolean}
        authentication:
          type: [object, "null"]
          properties:
            type:
              type: string
              description: >
                simple-password, keyed-md5, meticulous-keyed-md5, keyed-sha1, meticulous-keyed-sha1,
                or unknown.
            key_id: {$ref: "#/components/schemas/Number"}
        echo:
          type: [object, "null"]
          description: Our own echoes. null without echo-mode.
          properties:
            interval_us: {$ref: "#/components/schemas/Number", description: null while none are sent.}
            obstacle: {$ref: "#/components/schemas/Obstacle"}
            sent: {type: integer}
            received: {type: integer}
            lost: {type: integer}
            dropped: {type: integer}
            rtt_us: {$ref: "#/components/schemas/Number", description: Smoothed.}
            rtt_max_us: {$ref: "#/components/schemas/Number"}
        echo_loop_obstacle:
          $ref: "#/components/schemas/Obstacle"
          description: Why we do not offer to loop the peer's echoes.
        up_count: {type: integer}
        down_count: {type: integer, description: Failures. Maintenance does not count.}
        last_up: {$ref: "#/components/schemas/TimeOrNull"}
        last_down: {$ref: "#/components/schemas/TimeOrNull"}
        last_packet: {$ref: "#/components/schemas/TimeOrNull", description: The last one accepted.}
        packets_in: {type: integer, description: The dropped ones too.}
        packets_out: {type: integer}
        send_errors: {type: integer}
        drops: {$ref: "#/components/schemas/Drops"}
        last_drop:
          type: [object, "null"]
          properties:
            time: {$ref: "#/components/schemas/Time"}
            reason: {$ref: "#/components/schemas/DropReason"}
            ttl: {type: integer}

    NewSession:
      type: object
      required: [peer]
      additionalProperties: false
      description: null is the same as absent.
      properties:
        peer: {type: string}
        local: {$ref: "#/components/schemas/Text"}
        interface: {$ref: "#/components/schemas/Text"}
        vrf: {$ref: "#/components/schemas/Text"}
        multihop: {type: [boolean, "null"]}
        label: {$ref: "#/components/schemas/Text"}
        description: {$ref: "#/components/schemas/Text"}
        profile: {$ref: "#/components/schemas/Text", description: A profile of the file.}
        key_chain: {$ref: "#/components/schemas/Text", description: A key chain of the file.}
        transmit_interval_us: {$ref: "#/components/schemas/Number"}
        receive_interval_us: {$ref: "#/components/schemas/Number"}
        detect_multiplier: {$ref: "#/components/schemas/Number"}
        passive: {type: [boolean, "null"]}
        demand: {type: [boolean, "null"]}
        demand_poll_interval_us: {$ref: "#/components/schemas/Number"}
        echo: {type: [boolean, "null"]}
        echo_transmit_interval_us: {$ref: "#/components/schemas/Number"}
        echo_receive_interval_us: {$ref: "#/components/schemas/Number"}
        echo_source: {$ref: "#/components/schemas/Text"}
        minimum_ttl: {$ref: "#/components/schemas/Number"}
        shutdown: {type: [boolean, "null"]}

    Transition:
      type: object
      properties:
        id: {type: integer, description: "Rising, and never reused."}
        session: {type: integer}
        label: {$ref: "#/components/schemas/Text"}
        peer: {$ref: "#/components/schemas/Text"}
        interface: {$ref: "#/components/schemas/Text", description: The session's latest.}
        time: {$ref: "#/components/schemas/Time"}
        from: {$ref: "#/components/schemas/State"}
        to: {$ref: "#/components/schemas/State"}
        diag: {$ref: "#/components/schemas/Diag"}
        cause: {$ref: "#/components/schemas/Cause"}
        failure: {type: boolean, description: "An Up session was lost, and nobody meant it."}
        lasted_us: {$ref: "#/components/schemas/Number", description: How long the condition before it had lasted.}
        incident: {$ref: "#/components/schemas/Number"}
        evidence:
          type: [object, "null"]
          description: What was known just before a failure; null for any other transition.
          properties:
            detect_time_us: {type: integer}
            tx_interval_us: {type: integer}
            rx_interval_us: {type: integer}
            detect_multiplier: {type: integer}
            remote_detect_multiplier: {type: integer}
            remote_state: {$ref: "#/components/schemas/State"}
            remote_diag: {$ref: "#/components/schemas/Diag"}
            arrival_ages_us:
              type: array
              items: {type: integer}
              description: How long before the failure the last packets arrived, newest first.

    Availability:
      type: object
      properties:
        session: {type: integer}
        label: {$ref: "#/components/schemas/Text"}
        peer: {$ref: "#/components/schemas/Text"}
        deleted: {type: boolean}
        availability:
          type: [number, "null"]
          description: up_us / (up_us + down_us), from 0 to 1; null if the period has neither.
        up_us: {type: integer}
        down_us: {type: integer}
        maintenance_us: {type: integer}
        unmonitored_us: {type: integer}
        starting_us: {type: integer}
        failures: {type: integer}
        recoveries: {type: integer}
        longest_outage_us: {type: integer}
        mean_recovery_us: {$ref: "#/components/schemas/Number"}

    Lane:
      type: object
      properties:
        session: {type: integer}
        label: {$ref: "#/components/schemas/Text"}
        peer: {$ref: "#/components/schemas/Text"}
        deleted: {type: boolean}
        segments:
          type: array
          description: In order, covering the period with no holes.
          items:
            type: object
            properties:
              start: {$ref: "#/components/schemas/Time"}
              end: {$ref: "#/components/schemas/Time"}
              condition: {$ref: "#/components/schemas/Condition"}
              cause: {$ref: "#/components/schemas/CauseOrNull", description: Of the transition that began it.}
              failures: {type: integer}
              merged:
                type: [object, "null"]
                description: >
                  Set if the segment stands for several that are finer than the resolution. Its
                  condition is then `down` if it holds any failure or Down time.
                properties:
                  up_us: {type: integer}
                  down_us: {type: integer}
                  maintenance_us: {type: integer}
                  unmonitored_us: {type: integer}
                  starting_us: {type: integer}

    Incident:
      type: object
      description: cause, interface and vrf are what all its failures share, or null.
      properties:
        id: {type: integer, description: That of its first failure.}
        start: {$ref: "#/components/schemas/Time"}
        end: {$ref: "#/components/schemas/Time", description: Of its last failure.}
        failures: {type: integer}
        session_count: {type: integer}
        cause: {$ref: "#/components/schemas/CauseOrNull"}
        interface: {$ref: "#/components/schemas/Text"}
        vrf: {$ref: "#/components/schemas/Text"}
        flapping: {type: boolean}
        sessions:
          type: array
          description: The first 16 that failed. /transitions?incident=ID has them all.
          items:
            type: object
            properties:
              session: {type: integer}
              label: {$ref: "#/components/schemas/Text"}
              peer: {$ref: "#/components/schemas/Text"}
              deleted: {type: boolean}

    Status:
      type: object
      properties:
        version: {type: string}
        hostname: {type: string}
        started: {$ref: "#/components/schemas/Time"}
        now: {$ref: "#/components/schemas/Time"}
        uptime_us: {type: integer}
        token_required: {type: boolean, description: Whether the web port has a token file.}
        admin:
          enum: [enabled, disabled, shutdown, held-down]
          description: bfdAdminStatus. Anything but `enabled` overrides every session of our own.
        sessions:
          type: object
          properties:
            admin-down: {type: integer}
            down: {type: integer}
            init: {type: integer}
            up: {type: integer}
        failing: {type: integer, description: Sessions that are not Up and not in maintenance.}
        flapping: {type: integer}
        last_transition: {type: integer, description: "The newest id, or 0."}
        problems:
          type: array
          description: All that is wrong with the agent itself, each with its fix.
          items:
            type: object
            properties:
              part: {enum: [engine, config, snmp, history, observer, hooks]}
              severity: {enum: [notice, warning, critical]}
              text: {type: string}
        config:
          type: object
          properties:
            loaded: {$ref: "#/components/schemas/TimeOrNull"}
            error: {$ref: "#/components/schemas/Text", description: Why the last reload failed.}
        engine:
          type: object
          properties:
            alive: {type: boolean}
            realtime: {type: boolean}
            memory_locked: {type: boolean}
            advice: {$ref: "#/components/schemas/Text", description: "What to grant, if either is false."}
            stalls: {type: integer, description: Times that it ran more than 10 ms behind.}
            longest_stall_us: {type: integer}
            overflows: {type: integer, description: Packets lost to a full receive queue.}
        drops: {$ref: "#/components/schemas/Drops", description: Of packets that matched no session.}
        strangers:
          type: array
          description: The latest senders of such packets, the latest first.
          items:
            type: object
            properties:
              source: {type: string}
              destination: {$ref: "#/components/schemas/Text"}
              interface: {$ref: "#/components/schemas/Text"}
              multihop: {type: boolean}
              reason: {$ref: "#/components/schemas/DropReason"}
              ttl: {type: integer}
              your_discriminator: {type: integer}
              packets: {type: integer}
              last: {$ref: "#/components/schemas/Time"}
        snmp:
          type: object
          properties:
            state: {enum: [disabled, no-master, permission-denied, registration-refused, serving, failed]}
            detail: {$ref: "#/components/schemas/Text", description: "Where it serves, or what is wrong and the fix."}
            standalone: {type: boolean}
            notifications: {type: boolean}
            traps_sent: {type: integer}
            traps_waiting: {type: integer}
            traps_skipped: {type: integer}
        history:
          type: object
          properties:
            writing: {type: boolean}
            problem: {$ref: "#/components/schemas/Text"}
            committed: {type: integer}
            waiting: {type: integer}
            lost: {type: integer}
            bytes: {type: integer}
            set_aside: {$ref: "#/components/schemas/Text", description: Where this run kept a corrupt file.}
        observer:
          type: object
          properties:
            enabled: {type: boolean}
            problem: {$ref: "#/components/schemas/Text"}
            sessions: {type: integer}
            limit: {type: integer}
            packets: {type: integer}
            capture_drops: {type: integer}
            ignored: {type: integer, description: Packets of sessions beyond the limit.}
            discarded: {type: integer}
        hooks:
          type: object
          properties:
            runs: {type: integer}
            failures: {type: integer}
            timeouts: {type: integer}
            missed: {type: integer}
