apiVersion: v2
name: edgeroam
description: Keeps edge services close to moving users
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.31.0-0"
keywords: [edge, mec, migration, operator]
