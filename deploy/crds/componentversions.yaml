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
