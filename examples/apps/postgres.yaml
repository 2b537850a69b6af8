# A PostgreSQL for each user, with the role `app`. It needs that role's password:
#
#   kubectl create secret generic postgres --from-literal=password=PASSWORD
apiVersion: edgeroam.io/v1alpha1
kind: EdgeService
metadata:
  name: postgres
spec:
  gateway: {tcpPort: 9001}
  workloadKind: Pod
  idleTimeoutSeconds: 0 # or the data of a user who stays put would end with the instance
  state:
    # On SIGTERM, PostgreSQL would wait for its clients to leave.
    directory: {path: /data, stopSignal: SIGINT}
  template:
    spec:
      containers:
        - name: postgres
          image: edgeroam-apps:1 # Debian's PostgreSQL; see the Dockerfile
          # PostgreSQL wants a folder of its own, and the volume's root belongs to root.
          command:
            - bash
            - -ec
            - |
              if [ ! -d /data/pg ]; then
                rm -rf /data/new
                initdb --data-checksums --encoding=UTF8 --pwfile=<(echo "$PGPASSWORD") \
                  --auth=scram-sha-256 /data/new
                echo 'host all all all scram-sha-256' >>/data/new/pg_hba.conf
                mv /data/new /data/pg
              fi
              exec postgres -D /data/pg -c listen_addresses='*' -c unix_socket_directories=
          env:
            - name: PGPASSWORD
              valueFrom: {secretKeyRef: {name: postgres, key: password}}
          ports: [{containerPort: 5432}]
          readinessProbe: {exec: {command: [pg_isready, --host=127.0.0.1, --dbname=postgres]}}
          resources:
            requests: {cpu: 50m, memory: 128Mi}
          securityContext: # for Pod Security's `restricted`
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
