# An SQLite database for each user. Each connection gets SQLite's own shell, and speaks SQL to it.
apiVersion: edgeroam.io/v1alpha1
kind: EdgeService
metadata:
  name: sqlite
spec:
  gateway: {tcpPort: 9002}
  workloadKind: Pod
  spares: 1 # a ready pod waits at the sites that a user may come to
  idleTimeoutSeconds: 0 # or the data of a user who stays put would end with the instance
  state:
    directory: {path: /data}
  template:
    spec:
      containers:
        - name: sqlite
          image: edgeroam-apps:1 # Debian's SQLite and socat; see the Dockerfile
          command:
            - socat
            - TCP6-LISTEN:7000,ipv6only=0,reuseaddr,fork
            - EXEC:sqlite3 -safe -batch /data/app.db,stderr
          ports: [{containerPort: 7000}]
          resources:
            requests: {cpu: 10m, memory: 32Mi}
          securityContext: # for Pod Security's `restricted`
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
