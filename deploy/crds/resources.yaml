# Generated from src/controller/api by "npm run generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: resources.delivery.ocm.software
spec:
  group: delivery.ocm.software
  scope: Namespaced
  names:
    kind: Resource
    listKind: ResourceList
    plural: resources
    singular: resource
    shortNames:
      - res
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
        - name: Source Version
          type: string
          jsonPath: .status.lastAppliedComponentVersion
        - name: Snapshot
          type: string
          jsonPath: .status.snapshotName
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
      schema:
        openAPIV3Schema:
          description: Stores one resource of a ComponentVersion as a Snapshot.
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
                  description: How often to check that all is as it should be, such as 10m or 1h30m.
                sourceRef:
                  type: object
                  description: A ComponentVersion, with the resourceRef to fetch.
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
                suspend:
                  type: boolean
                  description: While true, the controller leaves this object and what it made alone.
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
                snapshotName:
                  type: string
                  description: The Snapshot that holds the result. The name never changes.
                latestSnapshotDigest:
                  type: string
                  description: The digest of the result's layer.
                lastAppliedResourceVersion:
                  type: string
                  description: resourceRef.version, else the version of the holding component.
                lastAppliedComponentVersion:
                  type: string
                  description: The version of the root component.
              default:
                observedGeneration: -1
