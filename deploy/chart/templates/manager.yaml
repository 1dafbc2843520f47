{{- $manager := .Values.manager }}
{{- if $manager.image.fullyQualifiedImageName | default $manager.image.repository | default "" | hasPrefix "ghcr.io/open-component-model/ocm-controller" }}
{{- fail "manager.image names the Go controller, which cannot run with this chart; name an image built from the Containerfile" }}
{{- end }}
{{- range $shard := prepend ($manager.shards | default list) "" }}
{{- $name := list $manager.name $shard | compact | join "-" }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ quote $name }}
  namespace: {{ quote $.Release.Namespace }}
  labels:
    app: {{ quote $name }}
    control-plane: controller
    {{- template "ocm.labels" $ }}
spec:
  replicas: {{ $manager.replicaCount }}
  selector:
    matchLabels:
      app: {{ quote $name }}
  template:
    metadata:
      labels:
        app: {{ quote $name }}
        app.kubernetes.io/name: ocm-controller
      {{- with $manager.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      serviceAccountName: ocm-controller
      terminationGracePeriodSeconds: 20
      {{- template "ocm.pod" $manager }}
      containers:
        - name: manager
          {{- template "ocm.container" (list $manager $.Chart.AppVersion) }}
          args:
            - controller
            - run
            - --leader-elect
            {{- /* With a finalizer, no Snapshot could be deleted after an uninstall. The sweep removes their content. */}}
            - --no-snapshot-finalizer
            - --zap-log-level={{ $manager.logLevel }}
            - --oci-registry-addr={{ template "ocm.registryAddress" $ }}
            {{- if $.Values.registry.tls.enabled }}
            - --oci-registry-namespace={{ $.Release.Namespace }}
            - --certificate-secret-name={{ $.Values.tlsCert.secretName }}
            {{- else }}
            - --oci-registry-insecure-skip-verify
            {{- end }}
            {{- if $shard }}
            - --watch-label-selector=sharding.fluxcd.io/key={{ $shard }}
            {{- else if $manager.shards }}
            - --watch-label-selector=!sharding.fluxcd.io/key
            {{- end }}
            {{- if $manager.noCrossNamespaceRefs }}
            - --no-cross-namespace-refs
            {{- end }}
            {{- with $manager.eventsAddress }}
            - {{ print "--events-addr=" . | quote }}
            {{- end }}
            {{- with $manager.kubeAPI }}
            {{- if .rateLimiterDisabled }}
            - --kube-api-rate-limiter-disabled
            {{- end }}
            {{- with .qps }}
            - --kube-api-qps={{ . }}
            {{- end }}
            {{- with .burst }}
            - --kube-api-burst={{ . }}
            {{- end }}
            {{- end }}
            {{- range $manager.extraArgs }}
            - {{ quote . }}
            {{- end }}
          {{- with $manager.env }}
          env: {{ toJson . }}
          {{- end }}
          ports:
            - { name: metrics, containerPort: 9443 }
            - { name: health, containerPort: 8081 }
          livenessProbe:
            httpGet: { path: /healthz, port: health }
            initialDelaySeconds: 15
            periodSeconds: 20
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: health }
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - { name: ocm-tmp, mountPath: /tmp }
            {{- range $manager.volumeMounts }}
            - {{ toJson . }}
            {{- end }}
      volumes:
        - { name: ocm-tmp, emptyDir: {} }
        {{- range $manager.volumes }}
        - {{ toJson . }}
        {{- end }}
{{- end }}
