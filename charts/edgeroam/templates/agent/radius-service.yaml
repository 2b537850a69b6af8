{{- $ports := include "edgeroam.radiusPorts" . | fromJsonArray }}
{{- if and $ports (include "edgeroam.hasAgents" .) }}
{{- $service := merge dict (.Values.agent.radiusService | default dict) (dict "type" "ClusterIP") }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "edgeroam.name" . }}-radius
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "edgeroam.agentLabels" . | fromYaml) ($service.labels | default dict) | toYaml | nindent 4 }}
  annotations: {{ toJson ($service.annotations | default dict) }}
spec:
  {{- include "edgeroam.serviceSpec" $service | nindent 2 }}
  selector: {{- include "edgeroam.agentSelectorLabels" . | nindent 4 }}
  # Any agent will do, since the shared secret says who may send and the packet who is meant. One
  # sender keeps to one agent, which knows its sessions.
  sessionAffinity: ClientIP
  ports:
    {{- range $index, $port := $ports }}
    - name: radius-{{ $port }}
      protocol: UDP
      port: {{ ternary ($service.port | default $port) $port (eq $index 0) }}
      targetPort: {{ $port }}
      {{- if and $service.nodePort (eq $index 0) (ne $service.type "ClusterIP") }}
      nodePort: {{ $service.nodePort }}
      {{- end }}
    {{- end }}
{{- end }}
