{{- if (.Values.networkPolicy).enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $release := dict "podSelector" (dict "matchLabels" (include "edgeroam.releaseLabels" . | fromYaml)) }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "edgeroam.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "edgeroam.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "edgeroam.selectorLabels" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from: [{{ toJson $release }}]
      ports: [{port: ingest}]
    - from: {{ toJson $policy.feeds }}
      ports: [{port: ingest}]
    - from: {{ toJson $policy.metrics }}
      ports: [{port: metrics}]
{{- if include "edgeroam.hasAgents" . }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "edgeroam.name" . }}-agent
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "edgeroam.agentLabels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "edgeroam.agentSelectorLabels" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    # Agents time their links against each other's metrics port.
    - from: [{{ toJson $release }}]
      ports: [{port: state}, {port: peers-http}, {port: peers-tcp}, {port: peers-udp, protocol: UDP}, {port: metrics}]
    - from: {{ toJson $policy.feeds }}
      ports:
        - {port: feeds}
        - {port: 8483}
        {{- range include "edgeroam.radiusPorts" . | fromJsonArray }}
        - {port: {{ . }}, protocol: UDP}
        {{- end }}
    - from: {{ toJson $policy.metrics }}
      ports: [{port: metrics}]
    - from: {{ toJson $policy.users }}
      ports:
        - {port: http}
        - {port: https}
        {{- with include "edgeroam.udpPorts" . | fromJson }}
        {{- if .count }}
        - {port: {{ .first }}, endPort: {{ add .first .count -1 }}, protocol: UDP}
        {{- end }}
        {{- end }}
        {{- with .Values.agent.gateway.tcpPorts }}
        {{- if .count }}
        - {port: {{ .first }}, endPort: {{ add .first .count -1 }}}
        {{- end }}
        {{- end }}
{{- end }}
{{- end }}
