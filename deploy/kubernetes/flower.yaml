apiVersion: apps/v1
kind: Deployment
metadata:
  name: fairsched-flower
spec:
  replicas: 1
  selector:
    matchLabels: &labels {app.kubernetes.io/name: fairsched, app.kubernetes.io/component: flower}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: flower
          image: fairsched:0.1.0
          args: [flower, --host=0.0.0.0, --port=5555]
          envFrom:
            - secretRef: {name: fairsched}
          env:
            - name: FAIRSCHED_REDIS_URL
              value: redis://:$(FAIRSCHED_REDIS_PASSWORD)@fairsched-redis:6379/0
          ports:
            - {name: http, containerPort: 5555}
          readinessProbe:
            httpGet: &alive {path: /healthcheck, port: 5555}
            timeoutSeconds: 10
          livenessProbe:
            httpGet: *alive
            initialDelaySeconds: 20
            timeoutSeconds: 10
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {memory: 512Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: fairsched-flower
spec:
  selector: {app.kubernetes.io/name: fairsched, app.kubernetes.io/component: flower}
  ports:
    - {name: http, port: 5555}
