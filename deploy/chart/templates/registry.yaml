{{- $registry := .Values.registry }}
{{- $tls := $registry.tls }}
{{- $disk := $registry.persistence }}
{{- $probe := dict "path" "/v2/" "port" "registry" "scheme" (ternary "HTTPS" "HTTP" $tls.enabled) }}
{{- $renewed := and $tls.enabled .Values.tlsCert.generateTlsCert }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: registry
  namespace: {{ quote .Release.Namespace }}
  labels:
    app: registry
    {{- template "ocm.labels" . }}
spec:
  replicas: 1
  # Two Pods at once would hold different content, or compete for the volume.
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
  selector:
    matchLabels:
      app: registry
  template:
    metadata:
      labels:
        app: registry
      {{- with $registry.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      automountServiceAccountToken: false
      {{- template "ocm.pod" $registry }}
      containers:
        - name: registry
          {{- template "ocm.container" (list $registry "3") }}
          ports:
            - { name: registry, containerPort: 5000 }
          env:
            - { name: REGISTRY_STORAGE_DELETE_ENABLED, value: "true" }
            - { name: REGISTRY_LOG_LEVEL, value: info }
            - { name: OTEL_TRACES_EXPORTER, value: none }
            {{- if $tls.enabled }}
            {{- range $tls.env }}
            - {{ toJson . }}
            {{- else }}
            - { name: REGISTRY_HTTP_TLS_CERTIFICATE, value: /certs/cert.pem }
            - { name: REGISTRY_HTTP_TLS_KEY, value: /certs/key.pem }
            {{- end }}
            {{- end }}
          readinessProbe:
            httpGet: {{ toJson $probe }}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            {{- if $renewed }}
            # The registry reads its certificate only once, so a renewed one must restart the container.
            exec:
              command: [sh, -c, 'cmp -s "$REGISTRY_HTTP_TLS_CERTIFICATE" /var/lib/registry/served.pem']
            {{- else }}
            httpGet: {{ toJson $probe }}
            {{- end }}
            initialDelaySeconds: 15
            periodSeconds: 20
            timeoutSeconds: 5
          {{- if $renewed }}
          lifecycle:
            postStart:
              exec:
                command: [sh, -c, 'cat "$REGISTRY_HTTP_TLS_CERTIFICATE" > /var/lib/registry/served.pem']
          {{- end }}
          volumeMounts:
            - { name: registry, mountPath: /var/lib/registry }
            {{- if $tls.enabled }}
            {{- range $tls.volumeMounts }}
            - {{ toJson . }}
            {{- else }}
            - { name: ocm-registry-tls-certs, mountPath: /certs, readOnly: true }
            {{- end }}
            {{- end }}
      volumes:
        - name: registry
          {{- if $disk.enabled }}
          persistentVolumeClaim:
            claimName: {{ $disk.existingClaim | default "registry" | quote }}
          {{- else }}
          emptyDir: {}
          {{- end }}
        {{- if $tls.enabled }}
        {{- range $tls.volumes }}
        - {{ toJson . }}
        {{- else }}
        - name: ocm-registry-tls-certs
          secret:
            secretName: {{ quote .Values.tlsCert.secretName }}
            items:
              - { key: tls.crt, path: cert.pem }
              - { key: tls.key, path: key.pem }
              {{- if contains "/certs/ca.pem" (toJson $tls.env) }}
              - { key: ca.crt, path: ca.pem }
              {{- end }}
        {{- end }}
        {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: registry
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- template "ocm.labels" . }}
  {{- with $registry.serviceAnnotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  selector:
    app: registry
  ports:
    - { name: registry, port: 5000, targetPort: 5000 }
{{- if and $disk.enabled (not $disk.existingClaim) }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: registry
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- template "ocm.labels" . }}
spec:
  accessModes: [ReadWriteOnce]
  {{- with $disk.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ quote $disk.size }}
{{- end }}
{{- if $registry.networkPolicy.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: registry
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- template "ocm.labels" . }}
spec:
  podSelector:
    matchLabels:
      app: registry
  policyTypes: [Ingress]
  ingress:
    - ports:
        - { port: 5000, protocol: TCP }
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: ocm-controller
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: {{ quote $registry.networkPolicy.fluxNamespace }}
          podSelector:
            matchLabels:
              app: source-controller
        {{- range $registry.networkPolicy.extraFrom }}
        - {{ toJson . }}
        {{- end }}
{{- end }}
