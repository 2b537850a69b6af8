# Where instances go when every edge site is full. Its nodes are tainted, to keep other pods off.
apiVersion: edgeroam.io/v1alpha1
kind: EdgeSite
metadata:
  name: region
spec:
  tier: Cloud
  pool:
    selector:
      matchLabels: {site.edgeroam.io/region: "true"}
    tolerations:
      - {key: site.edgeroam.io/region, operator: Exists}
  links:
    - {to: downtown, latencyMilliseconds: 25}
