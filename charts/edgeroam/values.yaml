image:
  repository: edgeroam
  # Defaults to the chart's appVersion.
  tag: ""
  # As in sha256:4f53... It decides which image runs, whatever the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# For every object and pod of the chart.
commonLabels: {}
# For every pod. It names no user, so OpenShift can choose one. It may be null.
podSecurityContext:
  runAsNonRoot: true
  seccompProfile: {type: RuntimeDefault}
# For every container. Each field replaces the chart's, which meet the restricted Pod Security level.
securityContext: {}

crds:
  # Whether a Job brings older CRDs up to date before an install or upgrade. See docs/operations.md.
  upgrade: true

evictions:
  # Whether a webhook has a drain wait until an instance has moved. See docs/drains.md.
  webhook: true

# Whether the operator may get and create Secrets in all namespaces. Services need that for a state
# directory, for backups and for TLS. See docs/security.md.
serviceSecrets: true

backup:
  # The S3-compatible stores that services may name, as in https://s3.eu-west-1.amazonaws.com. Agents
  # connect to no others. See docs/backups.md.
  allowedEndpoints: []

# One leads, and the others stand by with a copy of the users' latest positions.
replicas: 2
# The labels of the sites, services and users that are this release's, as in region=west. Empty for
# all of them. See docs/scale.md.
selector: ""

ingest:
  maxConnections: 4096
  # Requests a second from one address.
  maxRequestRate: 5000
  service:
    type: ClusterIP
    port: 443
    annotations: {}
    labels: {}
    # 0 lets Kubernetes choose.
    nodePort: 0
    loadBalancerClass: ""
    loadBalancerIP: ""
    loadBalancerSourceRanges: []
    externalIPs: []
    ipFamilyPolicy: PreferDualStack
    ipFamilies: []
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
# Or text.
logFormat: json

# These need the Prometheus Operator, or Grafana's sidecar. See docs/monitoring.md.
monitoring:
  serviceMonitor: false
  alerts: false
  dashboard: false
  # For Prometheus's selectors.
  labels: {}

# Adds edgeroam's kinds to Kubernetes' view, edit and admin roles. See docs/security.md.
tenantRoles:
  enabled: true
  # Whether `edit` may create MobileUsers, and so follow any subscriber that nobody has claimed.
  registerUsers: true

# Keeps the agents' own ports to agents. Each list has NetworkPolicy peers, and is open if empty.
networkPolicy:
  enabled: true
  feeds: []
  users: []
  metrics: []

resources:
  requests:
    cpu: 100m
    memory: 64Mi
  limits:
    memory: 1Gi

nodeSelector: {}
tolerations: []
# By default the replicas prefer different nodes.
affinity: {}
topologySpreadConstraints: []
podAnnotations: {}
podLabels: {}
extraEnv: []
priorityClassName: ""

# The agent and its gateway, on every edge node. See docs/feeds.md and docs/gateways.md.
agent:
  enabled: true
  # Where users' positions come from. A feed named `default` is always there, and takes what is posted.
  feeds: []
  #  - name: phones
  #    api: mqtt
  #    url: mqtts://broker.example
  #    secret: broker-credentials
  # A kubernetes.io/tls Secret. With it, feeds are also taken over TLS.
  feedTlsSecret: ""
  # A Secret of your own with the keys token, feed-token, ca.crt, tls.crt and tls.key. The certificate
  # is for *.agent.edgeroam, as client and as server, from an authority that signs no other.
  # Without one, the chart makes these and keeps them across upgrades. Tools that only render the
  # chart, such as Argo CD, need your own.
  existingSecret: ""
  # The users whose positions can wait for the operator.
  spoolUsers: 10000
  # The source of the spool's volume, writable by user 65532. By default an emptyDir, which outlasts
  # the agent's container but not its pod.
  dataVolume: {}
  links:
    # The nearest sites to measure. 0 leaves policies with distances.
    sites: 8
    periodSeconds: 10
  gateway:
    # Clients in these networks may name the user in userHeader.
    trustedNetworks: []
    userHeader: Edgeroam-User
    # Connections from these networks must begin with the PROXY protocol, which gives the client's address.
    proxyProtocolNetworks: []
    # The ports that services may take as gateway.tcpPort: `count` of them, from `first`.
    tcpPorts: {first: 9000, count: 4}
    # The same for gateway.udpPort.
    udpPorts: {first: 9000, count: 4}
    # The port of agent.service for HTTPS. 0 means 443 if its HTTP port is 80 or 8443, and else 8443.
    httpsPort: 0
    # 0 lets Kubernetes choose.
    httpsNodePort: 0
    # Gateways listen on IPv6 wherever the kernel has it. With this, they fail where it has not.
    ipv6: false
    resources:
      requests: {cpu: 200m, memory: 32Mi}
      limits: {memory: 1Gi}
  # Leads to the agent of the node that it is reached on. NodePort and LoadBalancer keep the client's
  # address, by which gateways know users.
  service:
    type: ClusterIP
    # The gateway's, for HTTP. On k3s, Traefik's LoadBalancer has port 80 already.
    port: 80
    annotations: {}
    labels: {}
    # 0 lets Kubernetes choose.
    nodePort: 0
    loadBalancerClass: ""
    loadBalancerIP: ""
    loadBalancerSourceRanges: []
    externalIPs: []
    ipFamilyPolicy: PreferDualStack
    ipFamilies: []
  # The same for UDP, with the same fields. Its `port` and `nodePort` are those of the first of udpPorts.
  udpService:
    type: ClusterIP
  # The same for the feeds with `api: radius`. Its `port` and `nodePort` are those of the first.
  radiusService:
    type: ClusterIP
  resources:
    requests: {cpu: 100m, memory: 32Mi}
    limits: {memory: 256Mi}
  # The nodes on which an upgrade starts a new agent at once, beside the old one. Empty for all of
  # them or, if you have changed maxUnavailable, for that many. See docs/gateways.md.
  maxSurge: ""
  # With maxSurge: 0, the agents that are stopped at once. Their nodes are out of reach meanwhile.
  maxUnavailable: 10%
  # How long an old gateway may serve its open requests and connections.
  terminationGracePeriodSeconds: 300
  # A pod can be reached through gateways only if its node has an agent.
  nodeSelector: {kubernetes.io/os: linux}
  tolerations: [{operator: Exists}]
  affinity: {}
  # Whether Fargate and virtual-kubelet nodes are asked for an agent too. They run no DaemonSets.
  virtualNodes: false
  podAnnotations: {}
  podLabels: {}
  extraEnv: []
  priorityClassName: ""
