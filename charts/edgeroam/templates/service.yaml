apiVersion: v1
kind: Service
metadata:
  name: {{ include "edgeroam.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "edgeroam.labels" . | nindent 4 }}
  annotations:
    # Tells kubectl edgeroam where the token is.
    edgeroam.io/token-secret: {{ include "edgeroam.tokenSecret" . | quote }}
    {{- with .Values.ingest.service.annotations }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  type: {{ .Values.ingest.service.type }}
  selector: {{- include "edgeroam.selectorLabels" . | nindent 4 }}
  ports:
    - name: ingest
      port: {{ .Values.ingest.service.port }}
      targetPort: ingest
      appProtocol: https
