# Three sites in San Francisco. Give each some nodes:
#   kubectl label node NODE site.edgeroam.io/downtown=true
apiVersion: edgeroam.io/v1alpha1
kind: EdgeSite
metadata:
  name: downtown
spec:
  location: {latitude: 37.7897, longitude: -122.4011}
  cells: [downtown-1, downtown-2]
  pool:
    selector:
      matchLabels: {site.edgeroam.io/downtown: "true"}
  capacity: {instances: 4}
---
apiVersion: edgeroam.io/v1alpha1
kind: EdgeSite
metadata:
  name: sunset
spec:
  location: {latitude: 37.7534, longitude: -122.4946}
  cells: [sunset-1]
  pool:
    selector:
      matchLabels: {site.edgeroam.io/sunset: "true"}
  capacity: {instances: 4}
---
apiVersion: edgeroam.io/v1alpha1
kind: EdgeSite
metadata:
  name: airport
spec:
  location: {latitude: 37.6213, longitude: -122.3790}
  cells: [airport-1]
  pool:
    selector:
      matchLabels: {site.edgeroam.io/airport: "true"}
  capacity: {instances: 4}
