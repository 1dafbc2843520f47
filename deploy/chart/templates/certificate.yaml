{{- $cert := .Values.tlsCert }}
{{- $namespace := .Release.Namespace }}
{{- $service := printf "registry.%s.svc" $namespace }}
{{- $names := list (print $service ".cluster.local") $service "localhost" }}
{{- $addresses := list "127.0.0.1" "::1" }}
{{- with regexReplaceAll ":[0-9]+$" (.Values.registry.address | default "") "" }}
{{- if regexMatch "^([0-9.]+|\\[.*)$" . }}
{{- $addresses = append $addresses (trimAll "[]" .) | uniq }}
{{- else }}
{{- $names = append $names . | uniq }}
{{- end }}
{{- end }}

{{- if and .Values.registry.tls.enabled $cert.generateTlsCert }}
apiVersion: cert-manager.io/v1
kind: ClusterIssuer
metadata:
  name: {{ quote $cert.bootstrap.issuerName }}
  labels:
    {{- template "ocm.labels" . }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ quote $cert.bootstrap.certificateName }}
  namespace: {{ quote $cert.bootstrap.namespace }}
  labels:
    {{- template "ocm.labels" . }}
spec:
  isCA: true
  commonName: {{ quote $cert.bootstrap.commonName }}
  secretName: {{ quote $cert.bootstrap.secretName }}
  duration: {{ quote $cert.bootstrap.duration }}
  renewBefore: {{ quote $cert.bootstrap.renewBefore }}
  subject:
    organizations: [ocm.software]
  # With the same key, copies of ca.crt stay good across a renewal.
  privateKey: { algorithm: RSA, encoding: PKCS8, size: 2048, rotationPolicy: Never }
  issuerRef: { group: cert-manager.io, kind: ClusterIssuer, name: {{ quote $cert.bootstrap.issuerName }} }
---
apiVersion: cert-manager.io/v1
kind: ClusterIssuer
metadata:
  name: {{ quote $cert.issuerName }}
  labels:
    {{- template "ocm.labels" . }}
spec:
  ca:
    secretName: {{ quote $cert.bootstrap.secretName }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ quote $cert.certificateName }}
  namespace: {{ quote $namespace }}
  labels:
    {{- template "ocm.labels" . }}
spec:
  secretName: {{ quote $cert.secretName }}
  duration: {{ quote $cert.duration }}
  renewBefore: {{ quote $cert.renewBefore }}
  dnsNames: {{ toJson $names }}
  ipAddresses: {{ toJson $addresses }}
  privateKey: { algorithm: RSA, encoding: PKCS8, size: 2048 }
  issuerRef: { group: cert-manager.io, kind: ClusterIssuer, name: {{ quote $cert.issuerName }} }

{{- else if and .Values.registry.tls.enabled $cert.selfSigned }}
{{- /* A Secret that we made keeps its content. Anyone else's is used, and left alone. */}}
{{- $found := lookup "v1" "Secret" $namespace $cert.secretName }}
{{- if or (not $found) (eq (dig "metadata" "annotations" "ocm.software/generated-by" "" $found) .Release.Service) }}
{{- $data := get $found "data" }}
{{- if not $data }}
{{- $authority := genCA "ocm-registry-ca" 3650 }}
{{- $own := genSignedCert "registry" $addresses $names 3650 $authority }}
{{- $data = dict "ca.crt" (b64enc $authority.Cert) "tls.crt" (b64enc $own.Cert) "tls.key" (b64enc $own.Key) }}
{{- end }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ quote $cert.secretName }}
  namespace: {{ quote $namespace }}
  labels:
    {{- template "ocm.labels" . }}
  annotations:
    ocm.software/generated-by: {{ .Release.Service }}
type: kubernetes.io/tls
data: {{ toJson $data }}
{{- end }}
{{- end }}
