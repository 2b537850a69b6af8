# An ordinary Deployment and Service, kept close to one group of users by reference.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: lobby
spec:
  selector:
    matchLabels: {app: lobby}
  template:
    metadata:
      labels: {app: lobby}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: web
          image: busybox:1.35
          command: [sh, -c, 'hostname > /tmp/index.html && exec httpd -f -p 8080 -h /tmp']
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
---
apiVersion: v1
kind: Service
metadata:
  name: lobby
spec:
  selector: {app: lobby}
  ports:
    - port: 8080
---
apiVersion: edgeroam.io/v1alpha1
kind: EdgeService
metadata:
  name: lobby
spec:
  mode: Shared
  workloadRef: {kind: Deployment, name: lobby}
  userSelector:
    matchLabels: {game: chess}
