# Generated from src/controller/api by "npm run generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: configurations.delivery.ocm.software
spec:
  group: delivery.ocm.software
  scope: Namespaced
  names:
    kind: Configuration
    listKind: ConfigurationList
    plural: configurations
    singular: configuration
    shortNames:
      - cfg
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
          jsonPath: .status.latestSourceVersion
        - name: Config Version
          type: string
          jsonPath: .status.latestConfigVersion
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
          description: Writes values into manifests or patches them, and stores the result as a Snapshot.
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
                  description: 'The tar archive to edit: a ComponentVersion''s resource, or any producer of a Snapshot.'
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
                configRef:
                  type: object
                  description: A ConfigData. With values its configuration rules run, without them its localization rules.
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
                values:
                  description: Values for the configuration rules. They win over valuesFrom.
                  x-kubernetes-preserve-unknown-fields: true
                valuesFrom:
                  type: object
                  description: Where to read the values. The first source that is set counts.
                  properties:
                    fluxSource:
                      type: object
                      description: Values from a file that Flux has fetched.
                      required:
                        - sourceRef
                        - path
                      properties:
                        sourceRef:
                          type: object
                          description: A GitRepository, OCIRepository or Bucket.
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
                        path:
                          type: string
                          description: A YAML file in its artifact, or a CUE file that ends in .cue.
                        subPath:
                          type: string
                          description: Keys joined by dots that lead to the map to use.
                    configMapSource:
                      type: object
                      description: Values from a ConfigMap.
                      required:
                        - sourceRef
                        - key
                      properties:
                        sourceRef:
                          type: object
                          description: A ConfigMap in this namespace.
                          required:
                            - name
                          properties:
                            name:
                              type: string
                              description: Its name.
                        key:
                          type: string
                          description: The key that holds YAML, or CUE if it ends in .cue.
                        subPath:
                          type: string
                          description: Keys joined by dots that lead to the map to use.
                        optional:
                          type: boolean
                          description: If true, a missing ConfigMap gives no values.
                    sourceRef:
                      type: object
                      description: Values from a resource or Snapshot whose whole content is YAML.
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
                patchStrategicMerge:
                  type: object
                  description: A strategic merge of one file, after the rules.
                  required:
                    - source
                    - target
                  properties:
                    source:
                      type: object
                      description: The base of the merge.
                      required:
                        - sourceRef
                        - path
                      properties:
                        sourceRef:
                          type: object
                          description: A Flux source, or a Resource, Localization or Configuration.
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
                        path:
                          type: string
                          description: The file in its archive.
                    target:
                      type: object
                      description: The file that is merged over the base, and that the result replaces.
                      required:
                        - path
                      properties:
                        path:
                          type: string
                          description: The file in the content of sourceRef.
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
                latestSourceVersion:
                  type: string
                  description: The component version that sourceRef came from.
                latestConfigVersion:
                  type: string
                  description: The component version that configRef came from.
                latestPatchSourceVersio:
                  type: string
                  description: The revision of the patch source. Stored objects fix the spelling.
              default:
                observedGeneration: -1
