# Replicas of the shop's shell, with releases in S3 and sessions in Redis. The Secret `shell` has:
#   INLAY_SECRET, INLAY_METRICS_KEY, INLAY_REMOTES__ORDERS__SERVICE_KEY   each `openssl rand -hex 32`
#   INLAY_SIGN_IN__SESSIONS                                               redis://:PASSWORD@redis:6379
#   INLAY_SIGN_IN__OIDC__CLIENT_SECRET
#   AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY                              unless the pod has a role
# For accounts with passwords too, mount their file at /shell/accounts.toml.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: shell
spec:
  replicas: 2
  selector:
    matchLabels: { app: shell }
  template:
    metadata:
      labels: { app: shell }
    spec:
      enableServiceLinks: false
      # The delay, and up to 20 s of draining.
      terminationGracePeriodSeconds: 30
      containers:
        - name: shell
          image: shop-shell
          ports:
            - { name: http, containerPort: 3000 }
          envFrom:
            - secretRef: { name: shell }
          env:
            - { name: INLAY_REGISTRY, value: "s3://sites/shop?region=eu-west-1" }
            - { name: INLAY_PUBLIC_URL, value: "https://shop.example" }
            - { name: INLAY_SIGN_IN__OIDC__ISSUER, value: "https://id.example" }
            - { name: INLAY_SIGN_IN__OIDC__CLIENT_ID, value: "shop" }
            - { name: INLAY_SIGN_IN__TRUSTED_PROXIES, value: "1" }
            - { name: INLAY_REMOTES__ORDERS__SERVICE, value: "http://orders:3000" }
            - { name: INLAY_STOP_DELAY_MS, value: "5000" }
            # These three bound its memory. docs/performance.md has what was measured with them.
            - { name: INLAY_CACHE_MB, value: "160" }
            - { name: INLAY_LIMITS__RENDERS, value: "16" }
            - { name: MALLOC_ARENA_MAX, value: "2" }
          # If the shell has a `base_path`, put it before both paths, as in /shop/_inlay/health.
          livenessProbe:
            httpGet: { path: /_inlay/health, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /_inlay/ready, port: http }
            periodSeconds: 2
          resources:
            # Room for full caches and a burst of large pages together.
            requests: { cpu: "1", memory: 512Mi }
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
  name: shell
spec:
  selector: { app: shell }
  ports:
    - { name: http, port: 80, targetPort: http }
