apiVersion: apps/v1
kind: Deployment
metadata:
  name: fairsched-api
spec:
  replicas: 2
  selector:
    matchLabels: &labels {app.kubernetes.io/name: fairsched, app.kubernetes.io/component: api}
  template:
    metadata:
      labels: *labels
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: api
          image: fairsched:0.1.0
          args: [api, --host=0.0.0.0, --port=8000]
          envFrom:
            - secretRef: {name: fairsched}
          env:
            - name: FAIRSCHED_REDIS_URL
              value: redis://:$(FAIRSCHED_REDIS_PASSWORD)@fairsched-redis:6379/0
          ports:
            - {name: http, containerPort: 8000}
          # Not /readyz: the API should go on accepting runs while the workers are away.
          readinessProbe:
            httpGet: &alive {path: /healthz, port: 8000}
            timeoutSeconds: 10
          livenessProbe:
            httpGet: *alive
            initialDelaySeconds: 20
            timeoutSeconds: 10
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 3Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: fairsched-api
spec:
  selector: {app.kubernetes.io/name: fairsched, app.kubernetes.io/component: api}
  ports:
    - {name: http, port: 8000}
