# A Redis for each user. It saves to /data when it is stopped, and that moves with it.
apiVersion: edgeroam.io/v1alpha1
kind: EdgeService
metadata:
  name: redis
spec:
  gateway: {tcpPort: 9000}
  idleTimeoutSeconds: 0 # or the data of a user who stays put would end with the instance
  state:
    directory: {path: /data}
  template:
    spec:
      containers:
        - name: redis
          image: edgeroam-apps:1 # Debian's Redis; see the Dockerfile
          command: [redis-server, --dir, /data, --protected-mode, "no"]
          ports: [{containerPort: 6379}]
          readinessProbe: {exec: {command: [redis-cli, -e, ping]}}
          securityContext: # for Pod Security's `restricted`
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
