# docs/alerts.md says what to do about each. One release is one pair of namespace and job.
groups:
  - name: edgeroam
    rules:
      - alert: EdgeroamNoLeader
        expr: max by (namespace, job) (edgeroam_leader) == 0 or absent(edgeroam_leader)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No operator leads, so no service follows its users."}
      - alert: EdgeroamNoStandby
        expr: edgeroam_standbys == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The leader has no standby, so a crash would lose recent handovers."}
      - alert: EdgeroamApiErrors
        expr: >-
          sum by (namespace, job) (rate(edgeroam_api_requests_total{code=~"0|401|403|429|5.."}[5m]))
          > 0.1 * sum by (namespace, job) (rate(edgeroam_api_requests_total[5m]))
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "More than a tenth of the requests to the API server fail."}
      - alert: EdgeroamFallingBehind
        expr: edgeroam_queue_depth{queue="instances"} > 100
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Instances wait for a worker."}
      - alert: EdgeroamSlowDecisions
        expr: histogram_quantile(0.9, sum by (namespace, job, le) (rate(edgeroam_planning_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Decisions take more than a second."}
      - alert: EdgeroamHandoversRejected
        expr: >-
          sum by (namespace, job) (rate(edgeroam_handovers_total{result=~"Malformed|UnknownCell|FutureTime"}[5m]))
          > 0.1 * sum by (namespace, job) (rate(edgeroam_handovers_total[5m]))
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "More than a tenth of the handovers are unusable."}
      - alert: EdgeroamMigrationsFailing
        expr: >-
          sum by (namespace, job) (increase(edgeroam_migrations_total{phase="Failed"}[15m])) > 2
          > 0.1 * sum by (namespace, job) (increase(edgeroam_migrations_total[15m]))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "More than a tenth of the moves fail."}
      - alert: EdgeroamMigrationStuck
        expr: edgeroam_oldest_migration_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A move has been unfinished for more than 15 minutes."}
      - alert: EdgeroamInstancesWaiting
        expr: edgeroam_instances{state="waiting"} > 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "Some users have no instance."}
      - alert: EdgeroamLatencyTargetMissed
        expr: edgeroam_latency_target_misses > ignoring (state) 0.05 * edgeroam_instances{state="placed"}
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "More than a twentieth of the instances miss their latency target."}
      - alert: EdgeroamSiteNearlyFull
        expr: edgeroam_site_quota_used > 0.9 * edgeroam_site_quota
        for: 30m
        labels: {severity: info}
        annotations: {summary: "Site {{ $labels.site }} has used over 90% of its {{ $labels.resource }}."}
      - alert: EdgeroamSiteDown
        expr: edgeroam_site_ready_nodes == 0 unless edgeroam_site_draining == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Site {{ $labels.site }} has no usable node."}
      - alert: EdgeroamEvacuationSuspended
        expr: edgeroam_evacuation_suspended == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "Most sites are silent, so none is being evacuated."}
      - alert: EdgeroamSelectorsOverlap
        expr: edgeroam_contested_objects > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Two releases select the same sites or services."}
      - alert: EdgeroamCertificateExpiring
        expr: edgeroam_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "The ingest certificate expires within two weeks."}
      - alert: EdgeroamAgentDisconnected
        expr: edgeroam_agent_connected == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "An agent cannot reach its {{ $labels.to }}."}
      - alert: EdgeroamSubscriptionsMissing
        expr: edgeroam_agent_subscriptions{state="held"} < ignoring (state) edgeroam_agent_subscriptions{state="wanted"}
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Feed {{ $labels.feed }} lacks subscriptions."}
      - alert: EdgeroamFeedUnhealthy
        expr: max by (namespace, feed) (edgeroam_agent_feed_healthy{feed!="default"}) == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Feed {{ $labels.feed }} gives no positions."}
