apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "edgeroam.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "edgeroam.labels" . | nindent 4 }}
spec:
  replicas: {{ dig "replicas" 1 .Values.AsMap }}
  # A new pod is ready once it has the leader's positions, and only then does an old one go.
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels: {{- include "edgeroam.selectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "edgeroam.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        edgeroam.io/certificate-names: {{ include "edgeroam.certificateNames" . | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      serviceAccountName: {{ include "edgeroam.name" . }}
      {{- include "edgeroam.pod" . | nindent 6 }}
      {{- if not .Values.affinity }}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {{- include "edgeroam.selectorLabels" . | nindent 20 }}
      {{- end }}
      containers:
        - name: operator
          {{- include "edgeroam.container" . | nindent 10 }}
          args:
            - --tls-cert-file=/etc/edgeroam/tls/tls.crt
            - --tls-key-file=/etc/edgeroam/tls/tls.key
            - --token-file=/etc/edgeroam/token/token
            {{- if include "edgeroam.hasAgents" . }}
            - --agent-token-file=/etc/edgeroam/agent/token
            - {{ printf "--launcher-image=%s" (include "edgeroam.image" .) | quote }}
            - --gateway-tcp-ports={{ include "edgeroam.portRange" .Values.agent.gateway.tcpPorts }}
            - --gateway-udp-ports={{ include "edgeroam.portRange" (include "edgeroam.udpPorts" . | fromJson) }}
            {{- range $feed := .Values.agent.feeds }}
            {{- with $feed.admit }}
            - {{ printf "--admit=%s" (merge (dict "feed" $feed.name) . | toJson) | quote }}
            {{- end }}
            {{- end }}
            {{- range (.Values.backup).allowedEndpoints }}
            - {{ printf "--backup-endpoint=%s" . | quote }}
            {{- end }}
            {{- end }}
            - --lease-name={{ include "edgeroam.name" . }}
            - --lease-identity=$(POD_NAME)
            - --workers={{ .Values.workers }}
            - --api-qps={{ .Values.apiQps }}
            - --advertise-address=$(POD_ADDRESS)
            {{- with .Values.selector }}
            - {{ printf "--selector=%s" . | quote }}
            {{- end }}
            - --max-connections={{ .Values.ingest.maxConnections | default 4096 | int }}
            - --max-request-rate={{ .Values.ingest.maxRequestRate | default 5000 | int }}
            - --log-level={{ .Values.logLevel }}
            - --log-format={{ .Values.logFormat | default "text" }}
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            - name: POD_ADDRESS
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
            {{- range .Values.extraEnv }}
            - {{ toJson . }}
            {{- end }}
          # Until every node has taken the pod out of the Service.
          lifecycle:
            preStop:
              sleep: {seconds: 2}
          ports:
            - name: ingest
              containerPort: 8443
            - name: metrics
              containerPort: 8080
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 2
          resources: {{- toYaml .Values.resources | nindent 12 }}
          volumeMounts:
            - {name: tls, mountPath: /etc/edgeroam/tls, readOnly: true}
            - {name: token, mountPath: /etc/edgeroam/token, readOnly: true}
            {{- if include "edgeroam.hasAgents" . }}
            - {name: agent, mountPath: /etc/edgeroam/agent, readOnly: true}
            {{- end }}
      volumes:
        {{- if include "edgeroam.hasAgents" . }}
        - name: agent
          secret:
            secretName: {{ include "edgeroam.agentSecret" . | quote }}
            items: [{key: token, path: token}]
        {{- end }}
        - name: tls
          secret:
            secretName: {{ include "edgeroam.tlsSecret" . | quote }}
        - name: token
          secret:
            secretName: {{ include "edgeroam.tokenSecret" . | quote }}
      {{- range $field := list "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" }}
      {{- with get $.Values $field }}
      {{ $field }}: {{ toJson . }}
      {{- end }}
      {{- end }}
