{{- if include "edgeroam.hasAgents" . }}
{{- $agent := .Values.agent }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "edgeroam.name" . }}-agent
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "edgeroam.agentLabels" . | fromYaml) ($agent.service.labels | default dict) | toYaml | nindent 4 }}
  annotations: {{ toJson $agent.service.annotations }}
spec:
  {{- include "edgeroam.serviceSpec" $agent.service | nindent 2 }}
  selector: {{- include "edgeroam.agentSelectorLabels" . | nindent 4 }}
  internalTrafficPolicy: Local
  {{- if ne $agent.service.type "ClusterIP" }}
  externalTrafficPolicy: Local
  {{- end }}
  # While a node has two pods, only readiness says which of them takes connections.
  publishNotReadyAddresses: {{ not (include "edgeroam.agentSurge" .) }}
  ports:
    - name: http
      port: {{ $agent.service.port | default 80 }}
      targetPort: http
      {{- if and $agent.service.nodePort (ne $agent.service.type "ClusterIP") }}
      nodePort: {{ $agent.service.nodePort }}
      {{- end }}
    - name: https
      port: {{ $agent.gateway.httpsPort | default (ternary 443 8443 (has (int ($agent.service.port | default 80)) (list 80 8443))) }}
      targetPort: https
      {{- if and $agent.gateway.httpsNodePort (ne $agent.service.type "ClusterIP") }}
      nodePort: {{ $agent.gateway.httpsNodePort }}
      {{- end }}
    - {name: feeds, port: 8081, targetPort: feeds}
    {{- if $agent.feedTlsSecret }}
    - {name: feeds-tls, port: 8483}
    {{- end }}
    {{- range $offset := until (int $agent.gateway.tcpPorts.count) }}
    {{- $port := add $agent.gateway.tcpPorts.first $offset }}
    - {name: tcp-{{ $port }}, port: {{ $port }}}
    {{- end }}
{{- end }}
