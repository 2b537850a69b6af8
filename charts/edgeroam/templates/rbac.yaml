apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "edgeroam.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "edgeroam.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "edgeroam.name" . }}
  labels: {{- include "edgeroam.labels" . | nindent 4 }}
rules:
  - apiGroups: [edgeroam.io]
    resources: [edgesites, mobileusers, placementpolicies]
    verbs: [list, watch]
  - apiGroups: [edgeroam.io]
    resources: [edgeservices]
    verbs: [get, list, watch]
  - apiGroups: [edgeroam.io]
    resources: [migrations]
    verbs: [list, watch, create, delete]
  - apiGroups: [edgeroam.io]
    resources: [edgesites/status, mobileusers/status, edgeservices/status, placementpolicies/status, migrations/status]
    verbs: [patch]
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [get, list, watch, create, patch, delete]
  # For the template to go back to after a stalled edit, and to see a rollback through.
  - apiGroups: [apps]
    resources: [replicasets]
    verbs: [get, list]
  - apiGroups: [apps]
    resources: [statefulsets]
    verbs: [get, list, watch, patch]
  - apiGroups: [""]
    resources: [services]
    verbs: [list, watch, create, patch, delete]
  # Plain pods and spares, and the PodTemplates that own them. Of other pods, the operator checks a
  # template by a dry run, takes one out of its Service, and deletes a StatefulSet's stuck one.
  - apiGroups: [""]
    resources: [pods, podtemplates]
    verbs: [get, list, watch, create, patch, delete]
  # Some clusters, such as OpenShift, ask for this before a pod may hold up its owner's deletion.
  - apiGroups: [""]
    resources: [podtemplates/finalizers]
    verbs: [update]
  # The readiness gate of a pod that holds state.
  - apiGroups: [""]
    resources: [pods/status]
    verbs: [patch]
  - apiGroups: [""]
    resources: [nodes, persistentvolumeclaims, persistentvolumes, resourcequotas]
    verbs: [list, watch]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [list]
  # Whether another release that holds a site or service is still there.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  {{- if ne (toString .Values.serviceSecrets) "false" }}
  # It reads those that services name, and creates the token of each service's launchers.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, create]
  {{- end }}
  # To have the API server trust the operator's certificate.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [{{ include "edgeroam.name" . }}]
    verbs: [get, patch]
  # To warn of CRDs that are older than the operator.
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames: {{ include "edgeroam.crdNames" . }}
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ include "edgeroam.name" . }}
  labels: {{- include "edgeroam.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ include "edgeroam.name" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "edgeroam.name" . }}
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ include "edgeroam.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "edgeroam.labels" . | nindent 4 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [{{ include "edgeroam.name" . }}]
    verbs: [update]
  # Policies' checkpoints.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, create, patch, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ include "edgeroam.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "edgeroam.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ include "edgeroam.name" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "edgeroam.name" . }}
    namespace: {{ .Release.Namespace | quote }}
