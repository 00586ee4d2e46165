apiVersion: 1
groups:
- orgId: 1
  name: windmast
  folder: windmast
  interval: 1m
  rules:
  - uid: windmast-stale
    title: Profiles are stale
    condition: C
    data:
    - refId: A
      datasourceUid: windmast
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        rawQuery: true
        query: SELECT last("stale") FROM "windmast_health" WHERE $timeFilter GROUP
          BY "site"
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: C
        type: math
        expression: $B > 0
    for: 10m
    noDataState: OK
    execErrState: Error
  - uid: windmast-problem
    title: The service reports a problem
    condition: C
    data:
    - refId: A
      datasourceUid: windmast
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        rawQuery: true
        query: SELECT last("problems") FROM "windmast_health" WHERE $timeFilter GROUP
          BY "site"
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: C
        type: math
        expression: $B > 0
    for: 10m
    noDataState: OK
    execErrState: Error
  - uid: windmast-backlog
    title: Profiles wait for the broker
    condition: C
    data:
    - refId: A
      datasourceUid: windmast
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        rawQuery: true
        query: SELECT last("backlog_mqtt") FROM "windmast_health" WHERE $timeFilter
          GROUP BY "site"
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: C
        type: math
        expression: $B > 20
    for: 10m
    noDataState: OK
    execErrState: Error
  - uid: windmast-silent
    title: The service is silent
    condition: C
    data:
    - refId: A
      datasourceUid: windmast
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: A
        rawQuery: true
        query: SELECT moving_average(count("stale"), 2) FROM "windmast_health" WHERE
          $timeFilter GROUP BY time(10m), "site" fill(0)
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: C
        type: math
        expression: $B == 0
    for: 10m
    noDataState: Alerting
    execErrState: Error
  - uid: windmast-raised
    title: The wind is over the limit
    condition: C
    data:
    - refId: A
      datasourceUid: windmast
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: A
        rawQuery: true
        query: SELECT last("raised") FROM "wind_alert" WHERE $timeFilter GROUP BY
          "site", "alert"
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: C
        type: math
        expression: $B > 0
    for: 0s
    noDataState: OK
    execErrState: Error
  - uid: windmast-unknown
    title: A wind alert is unknown
    condition: C
    data:
    - refId: A
      datasourceUid: windmast
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: A
        rawQuery: true
        query: SELECT last("unknown") FROM "wind_alert" WHERE $timeFilter GROUP BY
          "site", "alert"
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: C
        type: math
        expression: $B > 0
    for: 1m
    noDataState: OK
    execErrState: Error
