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
