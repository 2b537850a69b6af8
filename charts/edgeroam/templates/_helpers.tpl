{{- define "edgeroam.name" -}}
{{- ternary .Release.Name (printf "%s-edgeroam" .Release.Name) (contains "edgeroam" .Release.Name) | trunc 56 | trimSuffix "-" -}}
{{- end -}}

{{- define "edgeroam.releaseLabels" -}}
app.kubernetes.io/name: edgeroam
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "edgeroam.selectorLabels" -}}
app.kubernetes.io/name: edgeroam
app.kubernetes.io/component: operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "edgeroam.labels" -}}
{{ include "edgeroam.selectorLabels" . }}
{{ include "edgeroam.versionLabels" . }}
{{- end -}}

{{- define "edgeroam.agentSelectorLabels" -}}
app.kubernetes.io/name: edgeroam
app.kubernetes.io/component: agent
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "edgeroam.agentLabels" -}}
{{ include "edgeroam.agentSelectorLabels" . }}
{{ include "edgeroam.versionLabels" . }}
{{- end -}}

{{- define "edgeroam.versionLabels" -}}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- /* Selectors and Helm rely on the chart's own. */}}
{{- with omit (.Values.commonLabels | default dict) "app.kubernetes.io/name" "app.kubernetes.io/component" "app.kubernetes.io/instance" "app.kubernetes.io/version" "app.kubernetes.io/managed-by" "helm.sh/chart" }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{- define "edgeroam.tlsSecret" -}}
{{- .Values.ingest.tls.existingSecret | default (printf "%s-tls" (include "edgeroam.name" .)) -}}
{{- end -}}

{{- define "edgeroam.tokenSecret" -}}
{{- .Values.ingest.token.existingSecret | default (printf "%s-token" (include "edgeroam.name" .)) -}}
{{- end -}}

{{- define "edgeroam.agentSecret" -}}
{{- .Values.agent.existingSecret | default (printf "%s-agent" (include "edgeroam.name" .)) -}}
{{- end -}}

{{/* Not empty if there are agents. An upgrade with --reuse-values may bring no values for them. */}}
{{- define "edgeroam.hasAgents" -}}
{{- if (.Values.agent).enabled }}yes{{ end -}}
{{- end -}}

{{/*
The nodes that get a second agent at once in an upgrade, as JSON, or nothing for none. By default all
do, since a node that is out of reach uses up its share for good. A pace that was chosen with
maxUnavailable is kept.
*/}}
{{- define "edgeroam.agentSurge" -}}
{{- $surge := .Values.agent.maxSurge -}}
{{- if or (kindIs "invalid" $surge) (eq (toString $surge) "") -}}
{{- $surge = .Values.agent.maxUnavailable | default "10%" -}}
{{- if eq (toString $surge) "10%" }}{{ $surge = "100%" }}{{ end -}}
{{- end -}}
{{- if not (has (toString $surge) (list "0" "0%")) }}{{ toJson $surge }}{{ end -}}
{{- end -}}

{{/* Helm reads a number in a file of values as a float, which prints with an exponent. */}}
{{- define "edgeroam.image" -}}
{{- $tag := .Values.image.tag -}}
{{- if kindIs "float64" $tag }}{{ $tag = int64 $tag }}{{ end -}}
{{- if or (kindIs "invalid" $tag) (eq (toString $tag) "") }}{{ $tag = .Chart.AppVersion }}{{ end -}}
{{ .Values.image.repository }}:{{ $tag }}{{ with .Values.image.digest }}@{{ . }}{{ end }}
{{- end -}}

{{/*
What all containers share. Without a podSecurityContext, which an upgrade with --reuse-values may
not bring, they meet the restricted Pod Security level by themselves.
*/}}
{{- define "edgeroam.container" -}}
{{- $context := dict "allowPrivilegeEscalation" false "readOnlyRootFilesystem" true "capabilities" (dict "drop" (list "ALL")) -}}
{{- if not .Values.podSecurityContext -}}
{{- $context = merge $context (dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault")) -}}
{{- end -}}
{{- range $field, $value := .Values.securityContext }}{{ $_ := set $context $field $value }}{{ end -}}
image: {{ include "edgeroam.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext: {{ toJson $context }}
{{- end -}}

{{/* What all pods share. */}}
{{- define "edgeroam.pod" -}}
enableServiceLinks: false
{{- with .Values.podSecurityContext }}
securityContext: {{ toJson . }}
{{- end }}
{{- with .Values.imagePullSecrets }}
imagePullSecrets: {{ toJson . }}
{{- end }}
{{- end -}}

{{/* The fields of a Service's spec that its values give. Kubernetes refuses those of another type. */}}
{{- define "edgeroam.serviceSpec" -}}
type: {{ .type }}
ipFamilyPolicy: {{ .ipFamilyPolicy | default "PreferDualStack" }}
{{- $fields := list "ipFamilies" "externalIPs" }}
{{- if eq .type "LoadBalancer" }}
{{- $fields = concat $fields (list "loadBalancerClass" "loadBalancerIP" "loadBalancerSourceRanges") }}
{{- end }}
{{- range $field := $fields }}
{{- with get $ $field }}
{{ $field }}: {{ toJson . }}
{{- end }}
{{- end }}
{{- end -}}

{{/* agent.gateway.udpPorts, which `helm upgrade --reuse-values` leaves out of an older release's values. */}}
{{- define "edgeroam.udpPorts" -}}
{{- mergeOverwrite (dict "first" 9000 "count" 4) (.Values.agent.gateway.udpPorts | default dict) | toJson -}}
{{- end -}}

{{/* {first, count} as FIRST-LAST, or 0 for none. */}}
{{- define "edgeroam.portRange" -}}
{{- if .count }}{{ int .first }}-{{ add .first .count -1 }}{{ else }}0{{ end -}}
{{- end -}}

{{/* agent.affinity, with each of its terms narrowed to the nodes that can run a DaemonSet's pod. */}}
{{- define "edgeroam.agentAffinity" -}}
{{- $affinity := deepCopy (.Values.agent.affinity | default dict) -}}
{{- if not .Values.agent.virtualNodes -}}
{{- $real := list
  (dict "key" "eks.amazonaws.com/compute-type" "operator" "NotIn" "values" (list "fargate"))
  (dict "key" "type" "operator" "NotIn" "values" (list "virtual-kubelet")) -}}
{{- $nodes := $affinity.nodeAffinity | default dict -}}
{{- $terms := ($nodes.requiredDuringSchedulingIgnoredDuringExecution).nodeSelectorTerms | default (list dict) -}}
{{- range $terms }}{{ $_ := set . "matchExpressions" (concat (.matchExpressions | default list) $real) }}{{ end -}}
{{- $_ := set $nodes "requiredDuringSchedulingIgnoredDuringExecution" (dict "nodeSelectorTerms" $terms) -}}
{{- $_ = set $affinity "nodeAffinity" $nodes -}}
{{- end -}}
{{- toJson $affinity -}}
{{- end -}}

{{/* Changes when the generated certificate has to. */}}
{{- define "edgeroam.certificateNames" -}}
{{- list .Values.ingest.tls.extraDnsNames .Values.ingest.tls.extraIps | toJson | sha256sum | trunc 16 -}}
{{- end -}}

{{/* The names of the chart's CRDs, as a JSON list. */}}
{{- define "edgeroam.crdNames" -}}
{{- $names := list -}}
{{- range $path, $_ := .Files.Glob "crds/*.yaml" -}}
{{- $names = append $names (printf "%s.edgeroam.io" (base $path | trimSuffix ".yaml")) -}}
{{- end -}}
{{- toJson $names -}}
{{- end -}}

{{/*
Not empty if the Job that upgrades CRDs is to run, which is when one of the cluster's is not exactly
the chart's. The Job judges which is the newer. A tool that only renders the chart sees no CRDs and
no upgrade, and applies crds/ itself. An upgrade with --reuse-values may bring no value for this.
*/}}
{{- define "edgeroam.upgradesCrds" -}}
{{- if ne (toString (.Values.crds).upgrade) "false" -}}
{{- range $path, $_ := .Files.Glob "crds/*.yaml" -}}
{{- $ours := $.Files.Get $path | fromYaml -}}
{{- with lookup $ours.apiVersion $ours.kind "" $ours.metadata.name -}}
{{- if ne (include "edgeroam.crdContent" .) (include "edgeroam.crdContent" $ours) }}yes{{ end -}}
{{- else -}}
{{- if $.Release.IsUpgrade }}yes{{ end -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- end -}}

{{- define "edgeroam.crdContent" -}}
{{- list (dig "metadata" "annotations" "edgeroam.io/crd-revision" "1" .) .spec.versions | toJson -}}
{{- end -}}

{{/* The UDP ports of the RADIUS feeds, as a JSON list. */}}
{{- define "edgeroam.radiusPorts" -}}
{{- $ports := list }}
{{- range .Values.agent.feeds }}
{{- if eq (toString .api) "radius" }}
{{- $port := int (.port | default 1813) }}
{{- if has $port $ports }}{{ fail (printf "agent.feeds: feed %s needs a port of its own" .name) }}{{ end }}
{{- $ports = append $ports $port }}
{{- end }}
{{- end }}
{{- toJson $ports }}
{{- end }}
