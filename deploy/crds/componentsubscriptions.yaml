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
