{{- /* Some load balancers take only one protocol, and Helm cannot patch two ports of one number. */}}
{{- if include "edgeroam.hasAgents" . }}
{{- $ports := include "edgeroam.udpPorts" . | fromJson }}
{{- $service := merge dict (.Values.agent.udpService | default dict) (dict "type" "ClusterIP") }}
{{- if $ports.count }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "edgeroam.name" . }}-udp
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "edgeroam.agentLabels" . | fromYaml) ($service.labels | default dict) | toYaml | nindent 4 }}
  annotations: {{ toJson ($service.annotations | default dict) }}
spec:
  {{- include "edgeroam.serviceSpec" $service | nindent 2 }}
  selector: {{- include "edgeroam.agentSelectorLabels" . | nindent 4 }}
  internalTrafficPolicy: Local
  {{- if ne $service.type "ClusterIP" }}
  externalTrafficPolicy: Local
  {{- end }}
  publishNotReadyAddresses: {{ not (include "edgeroam.agentSurge" .) }}
  ports:
    {{- range $offset := until (int $ports.count) }}
    {{- $port := add $ports.first $offset }}
    - name: udp-{{ $port }}
      protocol: UDP
      port: {{ add ($service.port | default $ports.first) $offset }}
      targetPort: {{ $port }}
      {{- if and $service.nodePort (ne $service.type "ClusterIP") }}
      nodePort: {{ add $service.nodePort $offset }}
      {{- end }}
    {{- end }}
{{- end }}
{{- end }}
