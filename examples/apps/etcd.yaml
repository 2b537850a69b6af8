# An etcd for each user, reached by gRPC.
apiVersion: edgeroam.io/v1alpha1
kind: EdgeService
metadata:
  name: etcd
spec:
  gateway: {http2: true}
  idleTimeoutSeconds: 0 # or the data of a user who stays put would end with the instance
  state:
    directory: {path: /data}
  template:
    spec:
      containers:
        - name: etcd
          image: edgeroam-apps:1 # Debian's etcd; see the Dockerfile
          command:
            - etcd
            - --data-dir=/data/etcd
            - --listen-client-urls=http://0.0.0.0:2379
            - --advertise-client-urls=http://localhost:2379
          ports: [{containerPort: 2379}]
          readinessProbe: {httpGet: {path: /health, port: 2379}}
