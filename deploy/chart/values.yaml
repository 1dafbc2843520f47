manager:
  # The name of the Deployment.
  name: ocm-controller
  # For each shard. One replica works, and the others stand by.
  replicaCount: 1
  image:
    # No image is published. This is the name of a local build of the Containerfile: push it, and set its address here.
    repository: localhost/ocm-ts
    # The chart's appVersion if empty.
    tag: ""
    # A whole address, with a tag or digest. It wins over repository and tag.
    fullyQualifiedImageName: ""
    pullPolicy: IfNotPresent
    imagePullSecrets: []
  # Each name gets a Deployment for the objects labelled sharding.fluxcd.io/key=NAME. The main one keeps the unlabelled.
  shards: []
  noCrossNamespaceRefs: false
  # Such as http://notification-controller.flux-system.svc.cluster.local./
  eventsAddress: ""
  logLevel: info
  # More flags for "ocm controller run".
  extraArgs: []
  env: []
  # Requests to the API server. They are not limited while both numbers are 0.
  kubeAPI:
    qps: 0
    burst: 0
    rateLimiterDisabled: false
  resources:
    requests:
      cpu: 200m
      memory: 512Mi
    limits:
      memory: 1024Mi
  volumes: []
  volumeMounts: []
  nodeSelector: {}
  tolerations: []
  affinity: {}
  podAnnotations: {}
  # The next two are restricted already. On OpenShift, set runAsUser, runAsGroup and fsGroup to null.
  podSecurityContext:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    seccompProfile:
      type: RuntimeDefault
  securityContext:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities:
      drop: [ALL]
  clusterRole:
    labels: {}
    # Such as get, list and watch on a third party's kind that a sourceRef names.
    extraRules: []
    # Splits the role into parts that can also join the standard roles view and edit. Secrets never join.
    aggregation:
      enabled: false
      standardRoles:
        view: { enabled: true }
        edit: { enabled: false }
      roles:
        coreReader: { enabled: true, aggregateToView: true }
        secretsReader: { enabled: true, aggregateToView: false }
        coreWriter: { enabled: true, aggregateToEdit: false }
        ocmReader: { enabled: true, aggregateToView: true }
        ocmWriter: { enabled: true, aggregateToEdit: false }
        fluxReader: { enabled: true, aggregateToView: true }
        fluxWriter: { enabled: true, aggregateToEdit: false }

registry:
  # registry.NAMESPACE.svc.cluster.local:5000 if empty.
  address: ""
  image:
    repository: registry
    tag: "3"
    fullyQualifiedImageName: ""
    pullPolicy: IfNotPresent
    imagePullSecrets: []
  tls:
    enabled: true
    # If empty, these three serve the Secret tlsCert.secretName from /certs.
    env: []
    volumes: []
    volumeMounts: []
  # Without a volume, a new Pod starts empty and the controller fills it again.
  persistence:
    enabled: false
    existingClaim: ""
    storageClass: ""
    size: 10Gi
  # The registry has no logins, so only the controller and Flux's source-controller may reach it.
  networkPolicy:
    enabled: true
    fluxNamespace: flux-system
    extraFrom: []
  resources:
    requests:
      cpu: 200m
      memory: 512Mi
    limits:
      memory: 1024Mi
  nodeSelector: {}
  tolerations: []
  affinity: {}
  podAnnotations: {}
  serviceAnnotations: {}
  podSecurityContext:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    fsGroup: 65532
    seccompProfile:
      type: RuntimeDefault
  securityContext:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities:
      drop: [ALL]

tlsCert:
  # The registry's tls.crt, tls.key and ca.crt.
  secretName: ocm-registry-tls-certs
  # Makes that Secret if it does not exist. Switch it off where the chart is rendered without a cluster.
  selfSigned: true
  # Has cert-manager issue it instead, with the values below.
  generateTlsCert: false
  certificateName: ocm-registry-tls-certs
  issuerName: ocm-certificate-issuer
  duration: 720h
  renewBefore: 288h
  # The authority, which lives in cert-manager's namespace.
  bootstrap:
    namespace: cert-manager
    certificateName: ocm-bootstrap-certificate
    issuerName: ocm-bootstrap-issuer
    secretName: ocm-registry-tls-certs
    commonName: cert-manager-ocm-tls
    duration: 87600h
    renewBefore: 720h

# A Service for the metrics, and a ServiceMonitor of the Prometheus operator.
monitoring:
  enabled: false
  serviceAnnotations: {}
