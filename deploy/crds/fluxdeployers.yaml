# Generated from src/controller/api by "npm run generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: fluxdeployers.delivery.ocm.software
spec:
  group: delivery.ocm.software
  scope: Namespaced
  names:
    kind: FluxDeployer
    listKind: FluxDeployerList
    plural: fluxdeployers
    singular: fluxdeployer
    shortNames:
      - fd
    categories:
      - ocm
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Source
          type: string
          jsonPath: .spec.sourceRef.name
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
      schema:
        openAPIV3Schema:
          description: Has Flux deploy a Snapshot, as a Kustomization or a HelmRelease.
          type: object
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              description: What is wanted.
              required:
                - interval
                - sourceRef
              properties:
                interval:
                  type: string
                  pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                  description: How often Flux polls the Snapshot, and how often the Flux objects are checked.
                sourceRef:
                  type: object
                  description: A Resource, Localization, Configuration or other producer of a Snapshot.
                  required:
                    - kind
                    - name
                  properties:
                    apiVersion:
                      type: string
                      description: The object's API version. By default, that of the known kind with this name.
                    kind:
                      type: string
                      description: The object's kind.
                    name:
                      type: string
                      description: The object's name.
                    namespace:
                      type: string
                      description: The object's namespace. By default, this one.
                    resourceRef:
                      type: object
                      description: 'With the kind ComponentVersion: which of its resources is meant.'
                      required:
                        - name
                      properties:
                        name:
                          type: string
                          description: The resource's name.
                        version:
                          type: string
                          description: The tag of the Snapshot; it selects nothing. For a chart, give the chart's version.
                        extraIdentity:
                          type: object
                          description: Picks among resources of one name.
                          additionalProperties:
                            type: string
                        referencePath:
                          type: array
                          description: The references to follow to the component that holds the resource, each as its name and extra identity.
                          items:
                            type: object
                            additionalProperties:
                              type: string
                        labels:
                          type: array
                          description: Not used.
                          items:
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                description: The label's name.
                              value:
                                description: Any JSON value.
                                x-kubernetes-preserve-unknown-fields: true
                              version:
                                type: string
                                description: The version of the value's format.
                              signing:
                                type: boolean
                                description: Whether signatures cover this label.
                              merge:
                                type: object
                                description: How a transfer joins two values of this label.
                                properties:
                                  algorithm:
                                    type: string
                                    description: The name of the merge algorithm.
                                  config:
                                    description: Its settings.
                                    x-kubernetes-preserve-unknown-fields: true
                kustomizationTemplate:
                  description: The spec of a Flux Kustomization, without sourceRef.
                  x-kubernetes-preserve-unknown-fields: true
                helmReleaseTemplate:
                  description: The spec of a Flux HelmRelease, without chart and chartRef.
                  x-kubernetes-preserve-unknown-fields: true
                waitForReady:
                  type: boolean
                  description: If true, this object is Ready only while the Flux objects are.
            status:
              type: object
              description: What the controller has seen and done.
              properties:
                conditions:
                  type: array
                  description: How the last pass ended, and whether one is under way.
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                        description: Ready, Reconciling or Stalled.
                      status:
                        enum:
                          - 'True'
                          - 'False'
                          - Unknown
                        type: string
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: The cause, as one word for programs.
                      message:
                        type: string
                        description: The cause and the next step, for people.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
                      observedGeneration:
                        type: integer
                        description: The generation that this condition speaks of.
                observedGeneration:
                  type: integer
                  description: The last generation that ended Ready or Stalled.
                lastHandledReconcileAt:
                  type: string
                  description: The last value of reconcile.fluxcd.io/requestedAt that was acted on.
                ociRepository:
                  type: string
                  description: The OCIRepository, as NAMESPACE/NAME.
                kustomization:
                  type: string
                  description: The Kustomization, as NAMESPACE/NAME.
                helmRelease:
                  type: string
                  description: The HelmRelease, as NAMESPACE/NAME.
                observedChildren:
                  type: object
                  description: For each kind of Flux object, a digest of it as it was written.
                  additionalProperties:
                    type: string
              default:
                observedGeneration: -1
