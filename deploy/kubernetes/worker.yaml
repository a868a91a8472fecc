apiVersion: apps/v1
kind: Deployment
metadata:
  name: fairsched-worker
spec:
  selector:
    matchLabels: &labels {app.kubernetes.io/name: fairsched, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      terminationGracePeriodSeconds: 30
      containers:
        - name: worker
          image: fairsched:0.1.0
          args: [worker, --concurrency=2]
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
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 6Gi}
---
# Needs an adapter that serves max(fairsched_queue_depth) as an external metric: see docs/deploying.md.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: fairsched-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: fairsched-worker}
  minReplicas: 1
  maxReplicas: 10
  metrics:
    - type: External
      external:
        metric: {name: fairsched_queue_depth}
        target: {type: AverageValue, averageValue: "2"}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 300
