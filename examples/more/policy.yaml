# A policy for services whose moves are dear. Name it in an EdgeService's spec.policy, or call it
# `default` to apply it to all that name none.
apiVersion: edgeroam.io/v1alpha1
kind: PlacementPolicy
metadata:
  name: cautious
spec:
  algorithm: distance-mdp
  parameters: {discount: 0.95}
  costs:
    move:
      byHops: [3, 3.5, 3.8, 4]
  limits: {total: 20, intoSite: 2}
