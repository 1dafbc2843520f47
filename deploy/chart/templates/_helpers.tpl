{{- /* "ocm controller install" renders these templates too. Of Helm's own functions it has only lookup. */ -}}

{{- /* For metadata.labels. */ -}}
{{- define "ocm.labels" }}
    app.kubernetes.io/part-of: ocm-controller
    app.kubernetes.io/managed-by: {{ .Release.Service }}
    app.kubernetes.io/version: {{ quote .Chart.AppVersion }}
{{- end }}

{{- define "ocm.registryAddress" -}}
{{ .Values.registry.address | default (printf "registry.%s.svc.cluster.local:5000" .Release.Namespace) }}
{{- end }}

{{- /* The part of a Pod's spec that the manager's and the registry's values share. */ -}}
{{- define "ocm.pod" }}
      enableServiceLinks: false
      {{- range $field, $value := dict "securityContext" .podSecurityContext "imagePullSecrets" .image.imagePullSecrets "nodeSelector" .nodeSelector "tolerations" .tolerations "affinity" .affinity }}
      {{- with $value }}
      {{ $field }}: {{ toJson . }}
      {{- end }}
      {{- end }}
{{- end }}

{{- /* The same for the container. Takes (list VALUES DEFAULT-TAG). */ -}}
{{- define "ocm.container" }}
          {{- $image := (first .).image }}
          image: {{ $image.fullyQualifiedImageName | default (printf "%s:%v" $image.repository ($image.tag | default (last .))) | quote }}
          imagePullPolicy: {{ $image.pullPolicy }}
          {{- with (first .).securityContext }}
          securityContext: {{ toJson . }}
          {{- end }}
          {{- with (first .).resources }}
          resources: {{ toJson . }}
          {{- end }}
{{- end }}
