# Move it by hand:
#   kubectl patch mobileuser tram-7 --type merge -p '{"spec": {"cell": "airport-1"}}'
apiVersion: edgeroam.io/v1alpha1
kind: MobileUser
metadata:
  name: tram-7
spec:
  identities: {ip: 192.0.2.7}
  cell: downtown-1
