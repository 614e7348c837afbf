# Replicas of a runner, at the URL that kubernetes.yaml gives the shell for `orders`. The Secret
# `orders` has:
#   INLAY_SERVICE_KEY                          the shell's INLAY_REMOTES__ORDERS__SERVICE_KEY
#   AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY   for reading only, unless the pod has a role
#   whatever the service reads, such as DATABASE_URL
# Replicas need a database server. With SQLite, as in the demo, run one, with a persistent volume.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: orders
spec:
  replicas: 2
  selector:
    matchLabels: { app: orders }
  template:
    metadata:
      labels: { app: orders }
    spec:
      enableServiceLinks: false
      # The delay, up to 20 s of draining, and 5 s for the builds to stop.
      terminationGracePeriodSeconds: 35
      containers:
        - name: runner
          image: inlay-runner
          args: [orders]
          ports:
            - { name: http, containerPort: 3000 }
          envFrom:
            - secretRef: { name: orders }
          env:
            - { name: INLAY_REGISTRY, value: "s3://sites/shop?region=eu-west-1" }
          lifecycle:
            # Requests go on arriving until every node has dropped the pod's address.
            preStop:
              exec: { command: [sleep, "5"] }
          livenessProbe:
            httpGet: { path: /_inlay/health, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /_inlay/ready, port: http }
            periodSeconds: 2
          resources:
            # For a live build, a canary and a replaced one.
            requests: { cpu: "1", memory: 256Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
          volumeMounts:
            - { name: cache, mountPath: /cache }
      volumes:
        - { name: cache, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: orders
spec:
  selector: { app: orders }
  ports:
    - { name: http, port: 3000, targetPort: http }
