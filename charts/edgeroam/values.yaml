image:
  repository: edgeroam
  # Defaults to the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

ingest:
  service:
    type: ClusterIP
    port: 443
    annotations: {}
  tls:
    # A kubernetes.io/tls Secret of your own. Without one, the chart makes a certificate and keeps it
    # across upgrades. Tools that only render the chart, such as Argo CD, need your own.
    existingSecret: ""
    # More names and addresses for the chart's certificate.
    extraDnsNames: []
    extraIps: []
  token:
    # A Secret of your own whose key `token` holds one token on each line. Without one, the chart
    # makes a token and keeps it across upgrades.
    existingSecret: ""

# Instances reconciled at once.
workers: 8
# API requests a second for moves. Statuses get half as many again.
apiQps: 200
logLevel: info

resources:
  requests:
    cpu: 100m
    memory: 64Mi
  limits:
    memory: 512Mi

nodeSelector: {}
tolerations: []
affinity: {}
podAnnotations: {}
podLabels: {}
priorityClassName: ""
