{{- define "edgeroam.name" -}}
{{- ternary .Release.Name (printf "%s-edgeroam" .Release.Name) (contains "edgeroam" .Release.Name) | trunc 56 | trimSuffix "-" -}}
{{- end -}}

{{- define "edgeroam.selectorLabels" -}}
app.kubernetes.io/name: edgeroam
app.kubernetes.io/component: operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "edgeroam.labels" -}}
{{ include "edgeroam.selectorLabels" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end -}}

{{- define "edgeroam.tlsSecret" -}}
{{- .Values.ingest.tls.existingSecret | default (printf "%s-tls" (include "edgeroam.name" .)) -}}
{{- end -}}

{{- define "edgeroam.tokenSecret" -}}
{{- .Values.ingest.token.existingSecret | default (printf "%s-token" (include "edgeroam.name" .)) -}}
{{- end -}}

{{/* Changes when the generated certificate has to. */}}
{{- define "edgeroam.certificateNames" -}}
{{- list .Values.ingest.tls.extraDnsNames .Values.ingest.tls.extraIps | toJson | sha256sum | trunc 16 -}}
{{- end -}}
