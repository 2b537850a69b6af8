{{- /* The operator may create and delete MobileUsers only where a feed admits them. */}}
{{- $namespaces := list }}
{{- range .Values.agent.feeds }}
{{- with .admit }}{{ $namespaces = append $namespaces .namespace }}{{ end }}
{{- end }}
{{- $name := include "edgeroam.name" . }}
{{- range $namespace := uniq $namespaces }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-admitted-users
  namespace: {{ quote $namespace }}
  labels: {{- include "edgeroam.labels" $ | nindent 4 }}
rules:
  - apiGroups: [edgeroam.io]
    resources: [mobileusers]
    verbs: [create, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}-admitted-users
  namespace: {{ quote $namespace }}
  labels: {{- include "edgeroam.labels" $ | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ $name }}-admitted-users
subjects:
  - kind: ServiceAccount
    name: {{ $name }}
    namespace: {{ $.Release.Namespace | quote }}
{{- end }}
