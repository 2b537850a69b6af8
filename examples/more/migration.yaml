# Moves one user's instance by hand. Follow it with:
#   kubectl wait --for=condition=Complete migration/tram-7-to-sunset
apiVersion: edgeroam.io/v1alpha1
kind: Migration
metadata:
  name: tram-7-to-sunset
spec:
  service: hello
  user: tram-7
  to: sunset
