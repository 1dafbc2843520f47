apiVersion: config.ocm.software/v1alpha1
kind: ConfigData
localization:
  - file: deployment.yaml
    resource:
      name: image
    image: spec.template.spec.containers[0].image
configuration:
  defaults:
    replicas: 1
    greeting: Hello
  schema:
    type: object
    properties:
      replicas: { type: integer, minimum: 1 }
      greeting: { type: string }
  rules:
    - file: deployment.yaml
      path: spec.replicas
      value: (( replicas ))
    - file: deployment.yaml
      path: spec.template.spec.containers[0].env[0].value
      value: (( greeting ))
