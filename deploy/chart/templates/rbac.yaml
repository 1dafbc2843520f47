{{- define "ocm.rules" }}
{{- if eq . "coreReader" }}
  - apiGroups: [""]
    resources: [configmaps, serviceaccounts]
    verbs: [get, list, watch]
{{- else if eq . "secretsReader" }}
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch]
{{- else if eq . "coreWriter" }}
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
{{- else if eq . "ocmReader" }}
  - apiGroups: [delivery.ocm.software]
    resources: [componentdescriptors, componentsubscriptions, componentversions, configurations, fluxdeployers, localizations, resources, snapshots]
    verbs: [get, list, watch]
{{- else if eq . "ocmWriter" }}
  - apiGroups: [delivery.ocm.software]
    resources: [componentdescriptors, snapshots]
    verbs: [create, update, patch, delete]
  # One shard asks another to restore a Snapshot by an annotation on its producer.
  - apiGroups: [delivery.ocm.software]
    resources: [configurations, localizations, resources]
    verbs: [patch]
  - apiGroups: [delivery.ocm.software]
    resources: [componentsubscriptions/status, componentversions/status, configurations/status, fluxdeployers/status, localizations/status, resources/status, snapshots/status]
    verbs: [patch]
{{- else if eq . "fluxReader" }}
  - apiGroups: [source.toolkit.fluxcd.io]
    resources: [buckets, gitrepositories, ocirepositories]
    verbs: [get, list, watch]
  - apiGroups: [kustomize.toolkit.fluxcd.io]
    resources: [kustomizations]
    verbs: [get, list, watch]
  - apiGroups: [helm.toolkit.fluxcd.io]
    resources: [helmreleases]
    verbs: [get, list, watch]
{{- else if eq . "fluxWriter" }}
  - apiGroups: [source.toolkit.fluxcd.io]
    resources: [ocirepositories]
    verbs: [create, update]
  - apiGroups: [kustomize.toolkit.fluxcd.io]
    resources: [kustomizations]
    verbs: [create, update, delete]
  - apiGroups: [helm.toolkit.fluxcd.io]
    resources: [helmreleases]
    verbs: [create, update, delete]
{{- end }}
{{- end }}

{{- $role := .Values.manager.clusterRole }}
{{- $aggregation := $role.aggregation }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: ocm-controller
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- template "ocm.labels" . }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: ocm-controller-manager-role
  labels:
    {{- template "ocm.labels" . }}
    {{- range $key, $value := $role.labels }}
    {{ quote $key }}: {{ quote $value }}
    {{- end }}
{{- if not $aggregation.enabled }}
rules:
  {{- range list "coreReader" "secretsReader" "coreWriter" "ocmReader" "ocmWriter" "fluxReader" "fluxWriter" }}
  {{- template "ocm.rules" . }}
  {{- end }}
  {{- range $role.extraRules }}
  - {{ toJson . }}
  {{- end }}
{{- else }}
aggregationRule:
  clusterRoleSelectors:
    - matchLabels:
        ocm.software/aggregate-to-controller: "true"
{{- range $part, $options := $aggregation.roles }}
{{- if $options.enabled }}
{{- $public := ne $part "secretsReader" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: ocm-controller-{{ kebabcase $part }}
  labels:
    {{- template "ocm.labels" $ }}
    ocm.software/aggregate-to-controller: "true"
    {{- if and $public (get $options "aggregateToView") $aggregation.standardRoles.view.enabled }}
    rbac.authorization.k8s.io/aggregate-to-view: "true"
    {{- end }}
    {{- if and $public (get $options "aggregateToEdit") $aggregation.standardRoles.edit.enabled }}
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
    {{- end }}
rules:
  {{- template "ocm.rules" $part }}
{{- end }}
{{- end }}
{{- with $role.extraRules }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: ocm-controller-extra
  labels:
    {{- template "ocm.labels" $ }}
    ocm.software/aggregate-to-controller: "true"
rules: {{ toJson . }}
{{- end }}
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: ocm-controller-rolebinding
  labels:
    {{- template "ocm.labels" . }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: ocm-controller-manager-role }
subjects:
  - { kind: ServiceAccount, name: ocm-controller, namespace: {{ quote .Release.Namespace }} }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: ocm-leader-election-role
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- template "ocm.labels" . }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, create, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: ocm-leader-election-rolebinding
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- template "ocm.labels" . }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: ocm-leader-election-role }
subjects:
  - { kind: ServiceAccount, name: ocm-controller, namespace: {{ quote .Release.Namespace }} }
