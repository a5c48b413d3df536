apiVersion: apps/v1
kind: Deployment
metadata:
  name: pterois-fitter
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: pterois-fitter}
  template:
    metadata:
      labels: {app.kubernetes.io/name: pterois-fitter}
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set PTEROIS_* variables of its own for each Service.
      enableServiceLinks: false
      # Longer than --drain-timeout.
      terminationGracePeriodSeconds: 30
      containers:
        - name: fitter
          image: pterois-fitter:0.1.0
          ports:
            - {name: grpc, containerPort: 7461}
          env:
            - name: PTEROIS_TOKEN
              valueFrom:
                secretKeyRef: {name: pterois, key: token}
          resources:
            requests: {cpu: "1", memory: 256Mi}
            limits: {memory: 4Gi}
          readinessProbe:
            grpc: {port: 7461}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 7461}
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
  name: pterois-fitter
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: pterois-fitter}
  ports:
    - {name: grpc, port: 7461}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: pterois-fitter
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: pterois-fitter}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
