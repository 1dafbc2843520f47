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
          type: file
          path: rules.yaml
          mediaType: application/yaml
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
