apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: edgeservices.edgeroam.io
  annotations:
    edgeroam.io/crd-revision: "4"
spec:
  group: edgeroam.io
  scope: Namespaced
  names:
    kind: EdgeService
    plural: edgeservices
    singular: edgeservice
    shortNames: [esvc]
    categories: [edgeroam]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Mode, type: string, jsonPath: .spec.mode}
        - {name: Policy, type: string, jsonPath: .spec.policy}
        - {name: Placed, type: integer, jsonPath: .status.placed}
        - {name: Moving, type: integer, jsonPath: .status.moving}
        - {name: Waiting, type: integer, jsonPath: .status.waiting}
        - {name: Latency-ms, type: number, priority: 1, jsonPath: .status.latencyMilliseconds}
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
        - {name: Message, type: string, priority: 1, jsonPath: '.status.conditions[?(@.type=="Ready")].message'}
      schema:
        openAPIV3Schema:
          type: object
          description: A workload that edgeroam keeps close to the users it selects.
          required: [spec]
          properties:
            apiVersion: {type: string}
            kind: {type: string}
            metadata: {type: object}
            spec:
              description: What to run, and for whom.
              type: object
              x-kubernetes-validations:
                - rule: has(self.template) != has(self.workloadRef)
                  message: give exactly one of template and workloadRef
                - rule: "!has(self.workloadRef) || self.mode == 'Shared'"
                  message: "workloadRef needs mode: Shared"
                - rule: "!has(self.workloadRef) || !has(self.replicas)"
                  message: a referenced workload keeps its own replica count
                - rule: "!has(self.workloadRef) || self.workloadRef.kind != 'StatefulSet' || self.move.strategy == 'Recreate'"
                  message: "a StatefulSet stops each pod before it starts the replacement; accept that with move.strategy: Recreate"
                - rule: "self.mode != 'Split' || !has(self.replicas)"
                  message: the policy sets a Split service's replicas; set demandPerReplica instead
                - rule: "self.mode == 'Split' || !has(self.demandPerReplica)"
                  message: "demandPerReplica needs mode: Split"
                - rule: "self.mode != 'Split' || !has(self.pins)"
                  message: a Split service has no one site to be pinned to; narrow allowedSites instead
                - rule: has(self.workloadRef) == has(oldSelf.workloadRef)
                  message: a service cannot change between template and workloadRef
                - rule: "!has(self.workloadKind) || has(self.template)"
                  message: workloadKind is for a template; a referenced workload has its own kind
                - rule: "(has(self.workloadKind) && self.workloadKind == 'Pod') == (has(oldSelf.workloadKind) && oldSelf.workloadKind == 'Pod')"
                  message: workloadKind cannot be changed, because running pods and their state cannot pass to another owner; create another service
                - rule: "!has(self.spares) || self.spares == 0 || (has(self.workloadKind) && self.workloadKind == 'Pod')"
                  message: "spares need workloadKind: Pod, because a Deployment cannot take over a running pod"
                - rule: "!has(self.spares) || self.spares == 0 || (self.mode != 'Split' && self.move.strategy == 'Surge')"
                  message: "spares run beside the instances that they are to replace; they need a mode other than Split, and move.strategy: Surge"
                - rule: "(has(self.state) && has(self.state.hooks)) == (has(oldSelf.state) && has(oldSelf.state.hooks))"
                  message: state.hooks cannot be added or removed, because the running pods would not match; create another service
                - rule: "!has(self.state) || !has(self.state.hooks) || has(self.gateway)"
                  message: "state.hooks needs a gateway to hold requests during the final copy; add gateway: {}"
                - rule: >-
                    !has(self.state) || !has(self.state.hooks) ||
                    (has(self.template) && self.mode != 'Split' && self.move.strategy == 'Surge' && (!has(self.replicas) || self.replicas == 1))
                  message: "state.hooks needs one pod to copy from and one to copy to: a template, one replica, a mode other than Split, and move.strategy: Surge"
                - rule: "(has(self.state) && has(self.state.directory)) == (has(oldSelf.state) && has(oldSelf.state.directory))"
                  message: state.directory cannot be added or removed, because the running pods would not match; create another service
                - rule: >-
                    !has(self.state) || !has(self.state.directory) ||
                    (has(self.template) && self.mode != 'Split' && self.move.strategy == 'Surge' && (!has(self.replicas) || self.replicas == 1))
                  message: "state.directory needs one pod to copy from and one to copy to: a template, one replica, a mode other than Split, and move.strategy: Surge"
              properties:
                mode:
                  description: >-
                    Dedicated runs an instance for each active user. Shared runs one for all of them. Split runs
                    replicas at several sites, and divides each user's requests among them.
                  type: string
                  enum: [Dedicated, Shared, Split]
                  default: Dedicated
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: mode cannot be changed
                template:
                  description: The pod template of each instance, as in a Deployment. Edits roll out in place.
                  type: object
                  required: [spec]
                  properties:
                    metadata:
                      description: Labels and annotations for the pods.
                      type: object
                      properties:
                        labels: {type: object, additionalProperties: {type: string}, description: Labels for the pods.}
                        annotations: {type: object, additionalProperties: {type: string}, description: Annotations for the pods.}
                    spec:
                      description: >-
                        A pod spec; see `kubectl explain pod.spec`. The operator has the API server check it in
                        full, and reports the outcome in the Ready condition.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      required: [containers]
                      x-kubernetes-validations:
                        - rule: "!has(self.nodeName)"
                          message: a pod with a nodeName cannot be moved
                      properties:
                        nodeName: {type: string, description: Not allowed.}
                        restartPolicy: {type: string, enum: [Always], description: As in a Deployment.}
                        containers:
                          description: The pod's containers.
                          type: array
                          minItems: 1
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                            required: [name, image]
                            properties:
                              name: {type: string, maxLength: 63, pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$', description: The container's name.}
                              image: {type: string, minLength: 1, description: The container's image.}
                workloadKind:
                  description: >-
                    What is made from the template for each instance. Deployment, the default, needs no operator to
                    replace a pod. With Pod the operator owns the pods, which moves faster and allows spares.
                  type: string
                  enum: [Deployment, Pod]
                spares:
                  description: >-
                    The most ready, unassigned pods to keep at each site where an instance is expected to arrive or
                    start. See docs/spares.md.
                  type: integer
                  minimum: 0
                  maximum: 1000
                workloadRef:
                  description: An existing workload in this namespace, to be moved in place of a template.
                  type: object
                  required: [name]
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: workloadRef cannot be changed
                  properties:
                    kind: {type: string, enum: [Deployment, StatefulSet], default: Deployment, description: The workload's kind.}
                    name:
                      description: The workload's name.
                      type: string
                      maxLength: 253
                      pattern: '^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$'
                replicas:
                  description: Pods in each instance, all at one site. If omitted there is one, or as many as an autoscaler sets.
                  type: integer
                  minimum: 1
                  maximum: 1000
                demandPerReplica:
                  description: How much of its users' demand one replica of a Split service carries; 10 if omitted.
                  type: number
                  minimum: 0.001
                  maximum: 1000000000
                megabitsPerSecond:
                  description: The traffic to a user of demand 1. The modems algorithm keeps it within the links' bandwidth.
                  type: number
                  minimum: 0
                  maximum: 1000000000
                state:
                  description: What an instance holds.
                  type: object
                  x-kubernetes-validations:
                    - rule: "!has(self.directory) || !has(self.hooks)"
                      message: give only one of directory and hooks
                    - rule: "!has(self.backup) || has(self.directory) || has(self.hooks)"
                      message: backup needs a directory or hooks to take the state from
                    - rule: "!has(self.backup) || !has(self.backup.command) || has(self.directory)"
                      message: backup.command is for a directory; an export hook makes its own copy consistent
                  properties:
                    directory:
                      description: >-
                        A directory of one container, which is carried to the pod that replaces it while the application
                        is stopped. That container has to give its `command`. See docs/state.md.
                      type: object
                      required: [path]
                      properties:
                        path:
                          description: Its absolute path. An emptyDir is mounted there unless the template has a volume there.
                          type: string
                          maxLength: 1024
                          x-kubernetes-validations:
                            - rule: self.startsWith('/')
                              message: must be an absolute path
                        container: {type: string, maxLength: 63, description: The container's name. Defaults to the first.}
                        stopSignal:
                          description: What stops the application, if its image names another signal than SIGTERM.
                          type: string
                          enum: [SIGTERM, SIGINT, SIGQUIT, SIGHUP, SIGUSR1, SIGUSR2, SIGWINCH]
                    backup:
                      description: >-
                        Saves the state to S3-compatible storage, and restores it to an instance that starts without
                        it. See docs/backups.md.
                      type: object
                      required: [endpoint, bucket, secretName]
                      properties:
                        everySeconds: {type: integer, minimum: 1, maximum: 604800, default: 300, description: The time between two copies of an instance.}
                        keep: {type: integer, minimum: 1, maximum: 1000, default: 3, description: The whole copies to keep of each instance.}
                        endpoint:
                          description: The store's address, which must be among the chart's backup.allowedEndpoints.
                          type: string
                          maxLength: 300
                          pattern: '^https?://[-A-Za-z0-9.:\[\]]+/?$'
                        bucket: {type: string, maxLength: 63, pattern: '^[A-Za-z0-9][-A-Za-z0-9._]*$', description: A bucket that exists.}
                        prefix:
                          description: The folder in the bucket. An instance's copies are in NAMESPACE/SERVICE/USER below it.
                          type: string
                          maxLength: 200
                          pattern: '^[A-Za-z0-9][-A-Za-z0-9._]*(/[A-Za-z0-9][-A-Za-z0-9._]*)*/?$'
                        region: {type: string, maxLength: 63, pattern: '^[-A-Za-z0-9_]+$', default: us-east-1, description: The region that requests are signed for.}
                        secretName:
                          description: >-
                            A Secret in this namespace with the keys AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and
                            optionally AWS_SESSION_TOKEN and ca.crt.
                          type: string
                          maxLength: 253
                          pattern: '^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$'
                        command:
                          description: Runs in the directory's container before each copy, to have the application write out what it has only in memory.
                          type: array
                          minItems: 1
                          maxItems: 64
                          items: {type: string, maxLength: 16384}
                        restoreAfterSeconds:
                          description: >-
                            How long an instance waits for a node that is not ready, before its pod is given up and a
                            copy is restored elsewhere. If omitted, it waits until the node is back, is deleted or is
                            tainted as out of service.
                          type: integer
                          minimum: 0
                          maximum: 604800
                    megabytes:
                      description: Its size. The modems algorithm reserves the link for as long as sending it would take.
                      type: number
                      minimum: 0
                      maximum: 1000000000
                    hooks:
                      description: >-
                        HTTP paths of the pod by which agents carry its state to the pod that replaces it. See
                        docs/state.md.
                      type: object
                      required: [port, export, import]
                      properties:
                        port:
                          description: The pod's port, by number or name. Users can call whatever is on the gateway's, so choose another.
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          maximum: 65535
                          maxLength: 15
                          pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$'
                        export: {type: string, maxLength: 253, pattern: '^/[-A-Za-z0-9._~/]*$', description: "A GET here answers with the state."}
                        import: {type: string, maxLength: 253, pattern: '^/[-A-Za-z0-9._~/]*$', description: "A POST here replaces the state with its body."}
                        release: {type: string, maxLength: 253, pattern: '^/[-A-Za-z0-9._~/]*$', description: "A POST here tells a terminating pod that its state is not needed, so that it may exit."}
                gateway:
                  description: >-
                    Opens the service to the users that it selects, at every site's gateway. `{}` is enough: it is
                    then an HTTP service, under any host name whose first label is the service's name.
                  type: object
                  x-kubernetes-validations:
                    - rule: "!has(self.tcpPort) || !has(self.http2) || !self.http2"
                      message: http2 is for HTTP services; a tcpPort passes every protocol on as it is
                    - rule: "!has(self.tcpPort) || !has(self.tls)"
                      message: tls is for HTTP services; a tcpPort passes TLS on to the pod
                    - rule: "!has(self.udpTargetPort) || has(self.udpPort)"
                      message: udpTargetPort needs udpPort
                  properties:
                    targetPort:
                      description: The pod's port, by number or name. Defaults to that of the service's first TCP port.
                      x-kubernetes-int-or-string: true
                      minimum: 1
                      maximum: 65535
                      maxLength: 15
                      pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$'
                    tcpPort:
                      description: Makes it a plain TCP service on this port of the gateways, which must be among the chart's agent.gateway.tcpPorts.
                      type: integer
                      minimum: 1024
                      maximum: 65535
                    udpPort:
                      description: Carries datagrams from this port of the gateways, which must be among the chart's agent.gateway.udpPorts.
                      type: integer
                      minimum: 1024
                      maximum: 65535
                    udpTargetPort:
                      description: The pod's port for those, by number or name. Defaults to that of the service's first UDP port.
                      x-kubernetes-int-or-string: true
                      minimum: 1
                      maximum: 65535
                      maxLength: 15
                      pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$'
                    http2:
                      description: Whether gateways speak HTTP/2 to the pod, as gRPC needs.
                      type: boolean
                    tls:
                      description: Has gateways end users' TLS, for the certificate's names whose first label is the service's name or a wildcard.
                      type: object
                      required: [secretName]
                      properties:
                        secretName: {type: string, maxLength: 253, pattern: '^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$', description: A Secret of the type kubernetes.io/tls in this namespace.}
                    maxWaitSeconds:
                      description: How long a gateway holds a request while no pod can take it, or in a queue of backpressure.
                      type: integer
                      minimum: 1
                      maximum: 60
                      default: 30
                    timeoutSeconds:
                      description: How long a gateway waits for a silent pod to answer an HTTP request, before it answers 504. The default is 180.
                      type: integer
                      minimum: 1
                      maximum: 86400
                    offload:
                      description: Where backpressure offloads requests to. Without this, they go to the instance wherever it runs.
                      type: object
                      required: [service, port]
                      properties:
                        service: {type: string, maxLength: 63, pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$', description: A Service in this namespace that has a cluster IP.}
                        port: {type: integer, minimum: 1, maximum: 65535, description: Its port.}
                    trafficInfluence:
                      description: Has the mobile core route each user's traffic to the site that serves it. Needs a feed of the API trafficInfluence.
                      type: object
                      required: [appId]
                      properties:
                        appId: {type: string, minLength: 1, maxLength: 253, description: The core's name for this traffic (afAppId).}
                ports:
                  description: >-
                    The ports of each instance's Service. They default to the template's container ports. Without
                    any, no Service is made.
                  type: array
                  maxItems: 32
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [port, protocol]
                  items:
                    type: object
                    required: [port]
                    properties:
                      name: {type: string, maxLength: 63, pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$', description: Defaults to the protocol and port.}
                      port: {type: integer, minimum: 1, maximum: 65535, description: The Service's port.}
                      targetPort: {x-kubernetes-int-or-string: true, description: "The pod's port, by number or name. Defaults to port."}
                      protocol: {type: string, enum: [TCP, UDP, SCTP], default: TCP, description: The transport protocol.}
                userSelector:
                  description: Selects MobileUsers in this namespace by label; all of them if omitted.
                  type: object
                  x-kubernetes-map-type: atomic
                  properties:
                    matchLabels:
                      description: Labels that must all be present, with these values.
                      type: object
                      maxProperties: 32
                      additionalProperties:
                        type: string
                        maxLength: 63
                        pattern: '^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$'
                    matchExpressions:
                      description: Requirements that must all hold.
                      type: array
                      maxItems: 32
                      items:
                        type: object
                        required: [key, operator]
                        x-kubernetes-validations:
                          - rule: (self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) > 0)
                            message: In and NotIn need values; Exists and DoesNotExist take none
                        properties:
                          key:
                            description: The label.
                            type: string
                            maxLength: 317
                            pattern: '^([a-z0-9]([-a-z0-9.]*[a-z0-9])?/)?[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$'
                          operator:
                            description: How the label relates to the values.
                            type: string
                            enum: [In, NotIn, Exists, DoesNotExist]
                          values:
                            description: The values for In and NotIn.
                            type: array
                            items:
                              type: string
                              maxLength: 63
                              pattern: '^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$'
                policy:
                  description: The PlacementPolicy that decides. The one named `default` is built in until you create it.
                  default: default
                  type: string
                  maxLength: 253
                  pattern: '^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$'
                priority:
                  description: >-
                    Where room is short, a higher priority gets it first, and displaces lower ones of the same
                    policy that can go elsewhere. More than 0 has to be granted by the policy's priorityLimits.
                  type: integer
                  minimum: -3
                  maximum: 3
                pins:
                  description: >-
                    The site that an instance is held at whatever the policy would do, by the name of its user.
                    The entry `*` is for every other instance, and for a Shared service's. See `kubectl edgeroam pin`.
                  type: object
                  maxProperties: 10000
                  additionalProperties: {type: string, minLength: 1, maxLength: 253}
                allowedSites:
                  description: The only sites that may run this service; all of them if omitted.
                  type: array
                  x-kubernetes-list-type: set
                  minItems: 1
                  items:
                    type: string
                    maxLength: 253
                    pattern: '^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$'
                latencyTargetMilliseconds:
                  description: >-
                    An instance whose users are farther than this on average moves whatever that costs, if a
                    nearer site has room. The LatencyTargetMet condition reports the outcome.
                  type: number
                  minimum: 0
                  exclusiveMinimum: true
                  maximum: 100000
                idleTimeoutSeconds:
                  description: >-
                    A user with neither a report nor traffic through a gateway for this long no longer counts, and its
                    Dedicated instance is released. 0 means never.
                  type: integer
                  minimum: 0
                  maximum: 31536000
                  default: 3600
                move:
                  description: How an instance changes sites.
                  type: object
                  default: {}
                  properties:
                    strategy:
                      description: >-
                        Surge starts the new pods first, and interrupts nothing. Recreate allows the old pods to
                        stop first, as a ReadWriteOnce volume or a StatefulSet requires.
                      type: string
                      enum: [Surge, Recreate]
                      default: Surge
                    timeoutSeconds:
                      description: How long a move may wait for room, and then again for its pods to be ready, before it fails.
                      type: integer
                      minimum: 1
                      maximum: 86400
                      default: 120
                    drainSeconds:
                      description: How long old pods keep running after they stop getting new connections, while every node's routes catch up.
                      type: integer
                      minimum: 0
                      maximum: 3600
                      default: 5
            status:
              description: How the service is doing.
              type: object
              # Without a status, Helm and Flux would take a new service for ready.
              default: {observedGeneration: -1}
              properties:
                operator: {type: string, description: "The namespace and name of the Lease of the operator that holds it."}
                placed: {type: integer, description: Instances that have a site.}
                serving: {type: integer, description: Placed instances with a ready pod.}
                moving: {type: integer, description: Placed instances with a migration under way.}
                waiting: {type: integer, description: Instances that are wanted but have no site.}
                latencyMilliseconds: {type: number, description: "The mean latency from users' sites to their instances, by links and distance."}
                moveSeconds: {type: number, description: How long recent moves took until the target served. Policies plan with it.}
                replicas:
                  description: A Split service's replicas at each site.
                  type: object
                  additionalProperties: {type: integer}
                spares:
                  description: The service's spares, if it asks for any.
                  type: object
                  properties:
                    wanted: {type: integer, description: How many the policy wants now.}
                    ready: {type: integer, description: How many could be claimed now.}
                    sites: {type: object, additionalProperties: {type: integer}, description: The ready ones at each site.}
                    hits: {type: integer, format: int64, description: Pods of moves and new instances that were spares.}
                    misses: {type: integer, format: int64, description: Those that had to start cold.}
                podRequests:
                  description: What one pod of the template counts against a quota, after the namespace's defaults.
                  type: object
                  additionalProperties: {type: string}
                podScheduling:
                  description: The tolerations, node selector and node affinity that admission adds to the template, as in a pod spec.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                launcherImage: {type: string, description: The image from which new pods with a state directory get edgeroam's launcher.}
                checkedRevision: {type: string, description: The template revision that podRequests and podScheduling describe.}
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                  format: int64
                conditions:
                  description: The state in the form that `kubectl wait --for=condition` reads.
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status, reason, lastTransitionTime]
                    properties:
                      type: {type: string, description: What the condition is about.}
                      status: {type: string, enum: ["True", "False", Unknown], description: Whether it holds.}
                      reason: {type: string, description: "The cause, in one word."}
                      message: {type: string, description: "The cause, and what to do about it."}
                      lastTransitionTime: {type: string, format: date-time, description: When the status last changed.}
                      observedGeneration: {type: integer, format: int64, description: The generation that it describes.}
