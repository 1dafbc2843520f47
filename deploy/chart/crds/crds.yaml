# Generated from src/controller/api by "npm run generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: componentdescriptors.delivery.ocm.software
spec:
  group: delivery.ocm.software
  scope: Namespaced
  names:
    kind: ComponentDescriptor
    listKind: ComponentDescriptorList
    plural: componentdescriptors
    singular: componentdescriptor
    shortNames:
      - cd
    categories:
      - ocm
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Version
          type: string
          jsonPath: .spec.version
        - name: Owner
          type: string
          jsonPath: .metadata.ownerReferences[0].name
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: What one component version consists of. A ComponentVersion writes it.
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
                - version
              properties:
                version:
                  type: string
                  description: The component's version.
                resources:
                  type: array
                  description: What the component delivers.
                  items:
                    type: object
                    required:
                      - name
                      - version
                      - type
                      - access
                    properties:
                      name:
                        type: string
                        description: The name within the component.
                      version:
                        type: string
                        description: The version.
                      extraIdentity:
                        type: object
                        description: Tells apart elements of one name.
                        additionalProperties:
                          type: string
                      labels:
                        type: array
                        description: OCM labels.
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
                      type:
                        type: string
                        description: What the content is, such as ociImage or helmChart.
                      access:
                        type: object
                        description: Where the content is.
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                          - type
                        properties:
                          type:
                            type: string
                            description: The access method.
                      relation:
                        type: string
                        description: local if it was built with the component, else external.
                      digest:
                        type: object
                        description: The digest that signatures cover.
                        required:
                          - hashAlgorithm
                          - normalisationAlgorithm
                          - value
                        properties:
                          hashAlgorithm:
                            type: string
                            description: Such as SHA-256.
                          normalisationAlgorithm:
                            type: string
                            description: Which bytes were hashed.
                          value:
                            type: string
                            description: The hash in hexadecimal.
                      srcRefs:
                        type: array
                        description: The sources that the resource was built from.
                        items:
                          type: object
                          properties:
                            identitySelector:
                              type: object
                              description: Selects sources of this component.
                              additionalProperties:
                                type: string
                            labels:
                              type: array
                              description: OCM labels.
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
                      srcRef:
                        type: array
                        description: The sources that the resource was built from.
                        items:
                          type: object
                          properties:
                            identitySelector:
                              type: object
                              description: Selects sources of this component.
                              additionalProperties:
                                type: string
                            labels:
                              type: array
                              description: OCM labels.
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
                sources:
                  type: array
                  description: What it was built from.
                  items:
                    type: object
                    required:
                      - name
                      - version
                      - type
                      - access
                    properties:
                      name:
                        type: string
                        description: The name within the component.
                      version:
                        type: string
                        description: The version.
                      extraIdentity:
                        type: object
                        description: Tells apart elements of one name.
                        additionalProperties:
                          type: string
                      labels:
                        type: array
                        description: OCM labels.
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
                      type:
                        type: string
                        description: What the content is, such as ociImage or helmChart.
                      access:
                        type: object
                        description: Where the content is.
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                          - type
                        properties:
                          type:
                            type: string
                            description: The access method.
                references:
                  type: array
                  description: The component versions that belong to it.
                  items:
                    type: object
                    required:
                      - name
                      - version
                      - componentName
                    properties:
                      name:
                        type: string
                        description: The name within the component.
                      version:
                        type: string
                        description: The version.
                      extraIdentity:
                        type: object
                        description: Tells apart elements of one name.
                        additionalProperties:
                          type: string
                      labels:
                        type: array
                        description: OCM labels.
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
                      componentName:
                        type: string
                        description: The referenced component.
                      digest:
                        type: object
                        description: The digest that signatures cover.
                        required:
                          - hashAlgorithm
                          - normalisationAlgorithm
                          - value
                        properties:
                          hashAlgorithm:
                            type: string
                            description: Such as SHA-256.
                          normalisationAlgorithm:
                            type: string
                            description: Which bytes were hashed.
                          value:
                            type: string
                            description: The hash in hexadecimal.
            status:
              type: object
              description: What the controller has seen and done.
---
# Generated from src/controller/api by "npm run generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: componentsubscriptions.delivery.ocm.software
spec:
  group: delivery.ocm.software
  scope: Namespaced
  names:
    kind: ComponentSubscription
    listKind: ComponentSubscriptionList
    plural: componentsubscriptions
    singular: componentsubscription
    shortNames:
      - coms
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
        - name: Version
          type: string
          jsonPath: .status.lastAppliedVersion
        - name: Component
          type: string
          jsonPath: .spec.component
          priority: 1
        - name: Repository
          type: string
          jsonPath: .status.replicatedRepositoryURL
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
      schema:
        openAPIV3Schema:
          description: Copies each new highest version of a component to another repository.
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
                - component
                - source
              properties:
                interval:
                  type: string
                  description: How often to check that all is as it should be, such as 10m or 1h30m.
                component:
                  type: string
                  description: The component's name, such as acme.org/shop.
                semver:
                  type: string
                  description: A version constraint, such as >=1.2.0, <2. Without one, the highest version.
                source:
                  type: object
                  description: Where the component is published.
                  required:
                    - url
                  properties:
                    url:
                      type: string
                      description: 'An OCM repository in an OCI registry: [http://]HOST[:PORT][/PATH].'
                    secretRef:
                      type: object
                      description: 'Credentials: the key .dockerconfigjson, the key .ocmcredentialconfig, or keys such as username and password.'
                      properties:
                        name:
                          type: string
                          description: The name of a Secret in this namespace.
                destination:
                  type: object
                  description: Where to copy the version, with all that it references and all resources.
                  required:
                    - url
                  properties:
                    url:
                      type: string
                      description: 'An OCM repository in an OCI registry: [http://]HOST[:PORT][/PATH].'
                    secretRef:
                      type: object
                      description: 'Credentials: the key .dockerconfigjson, the key .ocmcredentialconfig, or keys such as username and password.'
                      properties:
                        name:
                          type: string
                          description: The name of a Secret in this namespace.
                verify:
                  type: array
                  description: Signatures that a version must have, all of them.
                  items:
                    type: object
                    required:
                      - name
                      - publicKey
                    properties:
                      name:
                        type: string
                        description: The name of the signature in the component descriptor.
                      publicKey:
                        type: object
                        description: The public key or certificate that the signature must fit.
                        properties:
                          value:
                            type: string
                            description: The PEM text in base64. It wins over secretRef.
                          secretRef:
                            type: object
                            description: A Secret that holds the PEM text under the signature's name.
                            properties:
                              name:
                                type: string
                                description: The name of a Secret in this namespace.
                serviceAccountName:
                  type: string
                  description: A ServiceAccount in this namespace whose imagePullSecrets are added to the credentials.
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
                lastAttemptedVersion:
                  type: string
                  description: The last version for which a copy was begun.
                lastAppliedVersion:
                  type: string
                  description: The last version that was copied. Only a higher one follows it.
                replicatedRepositoryURL:
                  type: string
                  description: The destination's URL if there is one, else the source's.
                signature:
                  type: array
                  description: Not used.
                  items:
                    type: object
                    required:
                      - name
                      - publicKey
                    properties:
                      name:
                        type: string
                        description: The name of the signature in the component descriptor.
                      publicKey:
                        type: object
                        description: The public key or certificate that the signature must fit.
                        properties:
                          value:
                            type: string
                            description: The PEM text in base64. It wins over secretRef.
                          secretRef:
                            type: object
                            description: A Secret that holds the PEM text under the signature's name.
                            properties:
                              name:
                                type: string
                                description: The name of a Secret in this namespace.
              default:
                observedGeneration: -1
---
# Generated from src/controller/api by "npm run generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: componentversions.delivery.ocm.software
spec:
  group: delivery.ocm.software
  scope: Namespaced
  names:
    kind: ComponentVersion
    listKind: ComponentVersionList
    plural: componentversions
    singular: componentversion
    shortNames:
      - cv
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
        - name: Version
          type: string
          jsonPath: .status.reconciledVersion
        - name: Component
          type: string
          jsonPath: .spec.component
          priority: 1
        - name: Verified
          type: string
          jsonPath: .status.verified
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
      schema:
        openAPIV3Schema:
          description: Follows the highest version of a component that fits a constraint, and can verify and copy it.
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
                - component
                - version
                - repository
              properties:
                interval:
                  type: string
                  description: How often to look for a new version, such as 10m or 1h30m.
                component:
                  type: string
                  description: The component's name, such as acme.org/shop.
                version:
                  type: object
                  description: Which versions are wanted. The highest is taken.
                  properties:
                    semver:
                      type: string
                      description: A version constraint, such as >=1.2.0, <2. Without one, the highest version.
                repository:
                  type: object
                  description: Where the component is published.
                  required:
                    - url
                  properties:
                    url:
                      type: string
                      description: 'An OCM repository in an OCI registry: [http://]HOST[:PORT][/PATH].'
                    secretRef:
                      type: object
                      description: 'Credentials: the key .dockerconfigjson, the key .ocmcredentialconfig, or keys such as username and password.'
                      properties:
                        name:
                          type: string
                          description: The name of a Secret in this namespace.
                destination:
                  type: object
                  description: Where to copy the version, with all that it references and all resources.
                  required:
                    - url
                  properties:
                    url:
                      type: string
                      description: 'An OCM repository in an OCI registry: [http://]HOST[:PORT][/PATH].'
                    secretRef:
                      type: object
                      description: 'Credentials: the key .dockerconfigjson, the key .ocmcredentialconfig, or keys such as username and password.'
                      properties:
                        name:
                          type: string
                          description: The name of a Secret in this namespace.
                verify:
                  type: array
                  description: Signatures that a version must have, all of them.
                  items:
                    type: object
                    required:
                      - name
                      - publicKey
                    properties:
                      name:
                        type: string
                        description: The name of the signature in the component descriptor.
                      publicKey:
                        type: object
                        description: The public key or certificate that the signature must fit.
                        properties:
                          value:
                            type: string
                            description: The PEM text in base64. It wins over secretRef.
                          secretRef:
                            type: object
                            description: A Secret that holds the PEM text under the signature's name.
                            properties:
                              name:
                                type: string
                                description: The name of a Secret in this namespace.
                serviceAccountName:
                  type: string
                  description: A ServiceAccount in this namespace whose imagePullSecrets are added to the credentials.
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
                reconciledVersion:
                  type: string
                  description: The version in use, spelled as it was published.
                replicatedRepositoryURL:
                  type: string
                  description: The destination's URL if there is one, else the source's.
                verified:
                  type: boolean
                  description: Whether the version in use was checked against spec.verify.
                componentDescriptor:
                  type: object
                  description: The tree of the components that this version reaches.
                  required:
                    - name
                    - version
                  properties:
                    name:
                      type: string
                      description: The component's name; further down, the reference's.
                    version:
                      type: string
                      description: The component's version.
                    extraIdentity:
                      type: object
                      description: The reference's extra identity.
                      additionalProperties:
                        type: string
                    componentDescriptorRef:
                      type: object
                      description: The ComponentDescriptor object.
                      required:
                        - name
                      properties:
                        name:
                          type: string
                          description: Its name.
                        namespace:
                          type: string
                          description: Its namespace.
                    references:
                      description: A list with an entry of this same shape for each reference.
                      x-kubernetes-preserve-unknown-fields: true
                observedInputs:
                  type: string
                  description: A digest of the repositories and keys that the version was taken with.
                observedDescriptors:
                  type: string
                  description: A digest of the ComponentDescriptors as they were written.
              default:
                observedGeneration: -1
---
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
---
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
---
# Generated from src/controller/api by "npm run generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: localizations.delivery.ocm.software
spec:
  group: delivery.ocm.software
  scope: Namespaced
  names:
    kind: Localization
    listKind: LocalizationList
    plural: localizations
    singular: localization
    shortNames:
      - lz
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
          description: Writes the addresses of a component's images into manifests, and stores the result as a Snapshot.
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
---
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
---
# Generated from src/controller/api by "npm run generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: snapshots.delivery.ocm.software
spec:
  group: delivery.ocm.software
  scope: Namespaced
  names:
    kind: Snapshot
    listKind: SnapshotList
    plural: snapshots
    singular: snapshot
    shortNames:
      - snap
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
        - name: Tag
          type: string
          jsonPath: .status.tag
        - name: Repository
          type: string
          jsonPath: .status.repositoryURL
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
      schema:
        openAPIV3Schema:
          description: Content in the controller's registry, as a one-layer image that Flux can read.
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
                - identity
                - digest
                - tag
              properties:
                identity:
                  type: object
                  description: What the content is. Its hash names the repository.
                  additionalProperties:
                    type: string
                digest:
                  type: string
                  description: The digest of the gzipped layer.
                tag:
                  type: string
                  description: The tag in that repository.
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
                digest:
                  type: string
                  description: The digest of the layer that the registry was seen to hold.
                tag:
                  type: string
                  description: The tag that it was seen under.
                repositoryURL:
                  type: string
                  description: The repository in the controller's registry.
              default:
                observedGeneration: -1
