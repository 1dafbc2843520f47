{{- if .Values.monitoring.enabled }}
apiVersion: v1
kind: Service
metadata:
  name: ocm-controller-metrics
  namespace: {{ quote .Release.Namespace }}
  labels:
    app: ocm-controller
    {{- template "ocm.labels" . }}
  {{- with .Values.monitoring.serviceAnnotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  selector:
    app.kubernetes.io/name: ocm-controller
  ports:
    - { name: metrics, port: 8080, targetPort: metrics }
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: ocm-controller-metrics-monitor
  namespace: {{ quote .Release.Namespace }}
  labels:
    app: ocm-controller
    {{- template "ocm.labels" . }}
spec:
  selector:
    matchLabels:
      app: ocm-controller
  endpoints:
    - { port: metrics, path: /metrics }
{{- end }}
