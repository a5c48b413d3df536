apiVersion: apps/v1
kind: Deployment
metadata:
  name: pterois-simulator
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: pterois-simulator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: pterois-simulator}
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set PTEROIS_* variables of its own for each Service.
      enableServiceLinks: false
      # Longer than --drain-timeout.
      terminationGracePeriodSeconds: 30
      containers:
        - name: simulator
          image: pterois-simulator:0.1.0
          ports:
            - {name: grpc, containerPort: 7462}
          env:
            - {name: PTEROIS_FITTER, value: "pterois-fitter:7461"}
            - name: PTEROIS_TOKEN
              valueFrom:
                secretKeyRef: {name: pterois, key: token}
          resources:
            requests: {cpu: "1", memory: 256Mi}
            limits: {memory: 4Gi}
          readinessProbe:
            grpc: {port: 7462}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 7462}
            periodSeconds: 20
            timeoutSeconds: 10
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
---
# Headless, so that DNS gives clients every replica to balance over.
apiVersion: v1
kind: Service
metadata:
  name: pterois-simulator
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: pterois-simulator}
  ports:
    - {name: grpc, port: 7462}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: pterois-simulator
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: pterois-simulator}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
