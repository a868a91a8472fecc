apiVersion: apps/v1
kind: Deployment
metadata:
  name: fairsched-beat
spec:
  replicas: 1
  selector:
    matchLabels: &labels {app.kubernetes.io/name: fairsched, app.kubernetes.io/component: beat}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: beat
          image: fairsched:0.1.0
          args: [beat]
          envFrom:
            - secretRef: {name: fairsched}
          env:
            - name: FAIRSCHED_REDIS_URL
              value: redis://:$(FAIRSCHED_REDIS_PASSWORD)@fairsched-redis:6379/0
            - {name: FAIRSCHED_HEARTBEAT_FILE, value: /tmp/heartbeat}
          startupProbe:
            exec: &heartbeat
              command: [sh, -c, "find $FAIRSCHED_HEARTBEAT_FILE -mmin -1 | grep -q ."]
            failureThreshold: 60
          livenessProbe:
            exec: *heartbeat
            periodSeconds: 30
          resources:
            requests: {cpu: 10m, memory: 128Mi}
            limits: {memory: 256Mi}
