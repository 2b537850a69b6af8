{{- if include "edgeroam.hasAgents" . }}
{{- $name := include "edgeroam.name" . }}
{{- $agent := .Values.agent }}
{{- $surge := include "edgeroam.agentSurge" . }}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: {{ $name }}-agent
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "edgeroam.agentLabels" . | nindent 4 }}
spec:
  updateStrategy:
    type: RollingUpdate
    {{- if $surge }}
    rollingUpdate: {maxSurge: {{ $surge }}, maxUnavailable: 0}
    {{- else }}
    rollingUpdate: {maxSurge: 0, maxUnavailable: {{ toJson $agent.maxUnavailable }}}
    {{- end }}
  selector:
    matchLabels: {{- include "edgeroam.agentSelectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (dict "edgeroam.io/agent" $name) (include "edgeroam.agentLabels" . | fromYaml) ($agent.podLabels | default dict) | toYaml | nindent 8 }}
      annotations:
        edgeroam.io/feeds: {{ toJson $agent.feeds | sha256sum | trunc 16 | quote }}
        edgeroam.io/certificate-names: {{ include "edgeroam.certificateNames" . | quote }}
        {{- /* The cluster autoscaler would evict the agent together with the pods whose state it has to copy. */}}
        {{- $stays := dict "cluster-autoscaler.kubernetes.io/enable-ds-eviction" "false" }}
        {{- merge dict ($agent.podAnnotations | default dict) $stays | toYaml | nindent 8 }}
    spec:
      serviceAccountName: {{ $name }}-agent
      {{- include "edgeroam.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ if $surge }}{{ $agent.terminationGracePeriodSeconds | default 300 | int }}{{ else }}10{{ end }}
      containers:
        - name: agent
          {{- include "edgeroam.container" . | nindent 10 }}
          command: [/usr/local/bin/edgeroam-agent]
          args:
            - --node=$(NODE)
            - --address=$(ADDRESS)
            - --operator-url=https://{{ $name }}.{{ .Release.Namespace }}.svc:{{ .Values.ingest.service.port }}
            - --operator-cert-file=/etc/edgeroam/operator/tls.crt
            - --token-file=/etc/edgeroam/agent/token
            - --peer-tls-dir=/etc/edgeroam/agent
            - --feed-token-file=/etc/edgeroam/agent/feed-token
            - --feeds-file=/etc/edgeroam/settings/feeds.json
            - --feed-secrets-dir=/etc/edgeroam/feeds
            - --haproxy-socket=/run/edgeroam/haproxy.sock
            {{- with include "edgeroam.udpPorts" . | fromJson }}
            {{- if .count }}
            - --udp-ports={{ untilStep (int .first) (int (add .first .count)) 1 | join "," }}
            {{- end }}
            {{- end }}
            {{- if $surge }}
            - --drain
            {{- end }}
            - --data-dir=/var/lib/edgeroam
            - --spool-users={{ int $agent.spoolUsers }}
            - --probe-sites={{ $agent.links.sites }}
            - --probe-seconds={{ $agent.links.periodSeconds }}
            - --log-level={{ .Values.logLevel }}
            - --log-format={{ .Values.logFormat | default "text" }}
          env:
            - name: NODE
              valueFrom: {fieldRef: {fieldPath: spec.nodeName}}
            - name: ADDRESS
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
            {{- range $agent.extraEnv }}
            - {{ toJson . }}
            {{- end }}
          ports:
            - {name: metrics, containerPort: 8080}
            - {name: state, containerPort: 8443}
            - {name: peers-udp, containerPort: 8446, protocol: UDP}
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            terminationGracePeriodSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 1
            timeoutSeconds: 2
            # A slow answer should not take the gateway out of its Service.
            failureThreshold: 30
          resources: {{- toYaml $agent.resources | nindent 12 }}
          volumeMounts:
            - {name: run, mountPath: /run/edgeroam}
            - {name: data, mountPath: /var/lib/edgeroam}
            - {name: agent, mountPath: /etc/edgeroam/agent, readOnly: true}
            - {name: operator, mountPath: /etc/edgeroam/operator, readOnly: true}
            - {name: settings, mountPath: /etc/edgeroam/settings, readOnly: true}
            {{- if $agent.feedTlsSecret }}
            # Where the gateway has it, so that the agent can hand it a new one.
            - {name: feed-tls, mountPath: /etc/edgeroam/feed-tls, readOnly: true}
            {{- end }}
            {{- range $agent.feeds }}
            {{- if .secret }}
            - {name: secret-{{ .name }}, mountPath: /etc/edgeroam/feeds/{{ .name }}, readOnly: true}
            {{- end }}
            {{- end }}
        - name: gateway
          {{- include "edgeroam.container" . | nindent 10 }}
          # It listens on both families unless the kernel has no IPv6. -W gives it a first process
          # that passes signals on.
          command:
            - sh
            - -c
            - |
              if [ -e /proc/net/if_inet6 ]; then EDGEROAM_ANY='[::]'; fi
              exec haproxy -W -f /usr/share/edgeroam/haproxy.cfg
          env:
            - {name: EDGEROAM_RUN, value: /run/edgeroam}
            - {name: EDGEROAM_SHARE, value: /usr/share/edgeroam}
            - {name: EDGEROAM_ANY, value: {{ ternary "[::]" "0.0.0.0" $agent.gateway.ipv6 | quote }}}
            - {name: EDGEROAM_USER_HEADER, value: {{ $agent.gateway.userHeader | quote }}}
            {{- with $agent.gateway.trustedNetworks }}
            - {name: EDGEROAM_TRUSTED, value: {{ join " " . | quote }}}
            {{- end }}
            {{- with $agent.gateway.proxyProtocolNetworks }}
            - {name: EDGEROAM_PROXIES, value: {{ join " " . | quote }}}
            {{- end }}
            {{- with $agent.gateway.tcpPorts }}
            {{- if .count }}
            - {name: EDGEROAM_TCP_PORTS, value: {{ include "edgeroam.portRange" . | quote }}}
            {{- end }}
            {{- end }}
            {{- if $agent.feedTlsSecret }}
            - {name: EDGEROAM_FEED_TLS, value: /etc/edgeroam/feed-tls/tls.crt}
            {{- end }}
          ports:
            - {name: http, containerPort: 8000}
            - {name: https, containerPort: 8001}
            - {name: feeds, containerPort: 8081}
            - {name: peers-http, containerPort: 8444}
            - {name: peers-tcp, containerPort: 8445}
          livenessProbe:
            tcpSocket: {port: http}
            timeoutSeconds: 5
            terminationGracePeriodSeconds: 2
          {{- if $surge }}
          # The agent holds this lock until the gateway is drained.
          lifecycle:
            preStop:
              exec: {command: [flock, /run/edgeroam, "true"]}
          {{- end }}
          resources: {{- toYaml $agent.gateway.resources | nindent 12 }}
          volumeMounts:
            - {name: run, mountPath: /run/edgeroam}
            {{- if $agent.feedTlsSecret }}
            - {name: feed-tls, mountPath: /etc/edgeroam/feed-tls, readOnly: true}
            {{- end }}
      volumes:
        - {name: run, emptyDir: {medium: Memory, sizeLimit: 1Mi}}
        - {{ merge (dict "name" "data") ($agent.dataVolume | default (dict "emptyDir" dict)) | toJson }}
        - {name: settings, configMap: {name: {{ $name }}-agent}}
        - {name: agent, secret: {secretName: {{ include "edgeroam.agentSecret" . | quote }}}}
        - name: operator
          secret:
            secretName: {{ include "edgeroam.tlsSecret" . | quote }}
            items: [{key: tls.crt, path: tls.crt}]
        {{- with $agent.feedTlsSecret }}
        - name: feed-tls
          secret:
            secretName: {{ quote . }}
            items: [{key: tls.crt, path: tls.crt}, {key: tls.key, path: tls.key}]
        {{- end }}
        {{- range $agent.feeds }}
        {{- if .secret }}
        - {name: secret-{{ .name }}, secret: {secretName: {{ quote .secret }}}}
        {{- end }}
        {{- end }}
      affinity: {{ include "edgeroam.agentAffinity" . }}
      {{- range $field := list "nodeSelector" "tolerations" "priorityClassName" }}
      {{- with get $agent $field }}
      {{ $field }}: {{ toJson . }}
      {{- end }}
      {{- end }}
{{- end }}
