# yaml-language-server: $schema=../../schemas/constructor.schema.json
components:
  - name: acme.org/shop
    version: ${VERSION}
    provider:
      name: acme.org
    resources:
      - name: image
        type: ociImage
        input:
          type: ociArtifact
          path: ./image # an OCI layout, as a container build writes it
      - name: manifests
        type: directoryTree
        input:
          type: dir
          path: manifests
          compress: true
      - name: rules
        type: configdata.ocm.software
        input:
          type: utf8
          mediaType: application/yaml
          yaml:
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
    references:
      - name: cache
        componentName: acme.org/shop/cache
        version: 0.3.0

  - name: acme.org/shop/cache
    version: 0.3.0
    provider:
      name: acme.org
    resources:
      - name: chart
        type: helmChart
        input:
          type: helm
          path: chart
