apiVersion: v2
name: ocm-controller
description: The Open Component Model's Kubernetes controllers, and the registry for their Snapshots
type: application
version: 0.1.0
appVersion: "0.1.0"
keywords: [ocm, open-component-model, flux]
