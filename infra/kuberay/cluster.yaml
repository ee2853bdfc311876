# A standing cluster, and the service beside it. Put your own image in place of bellbench:0.1.0, and first:
#   kubectl create secret generic bellbench \
#     --from-literal=auth_token="$RAY_AUTH_TOKEN" --from-literal=service_token="$BELLBENCH_TOKEN"
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: bellbench
spec:
  rayVersion: "2.61.0"
  authOptions: {mode: token, secretName: bellbench}
  enableInTreeAutoscaling: true
  autoscalerOptions: {version: v2, idleTimeoutSeconds: 120}
  headGroupSpec:
    rayStartParams: {num-cpus: "0"}
    template:
      spec:
        securityContext: {runAsNonRoot: true}
        containers:
          - name: ray-head
            image: bellbench:0.1.0
            resources:
              limits: {cpu: "2", memory: 4Gi}
  workerGroupSpecs:
    - groupName: solvers
      replicas: 0
      minReplicas: 0
      maxReplicas: 25
      rayStartParams: {}
      template:
        spec:
          securityContext: {runAsNonRoot: true}
          containers:
            - name: ray-worker
              image: bellbench:0.1.0
              resources:  # with requests equal to limits, as they are by default, no run shares its core
                limits: {cpu: "4", memory: 16Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bellbench-service
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 50Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: bellbench
spec:
  replicas: 1
  strategy: {type: Recreate}  # one service to a root
  selector:
    matchLabels: {app: bellbench}
  template:
    metadata:
      labels: {app: bellbench}
    spec:
      securityContext: {runAsNonRoot: true, fsGroup: 1000}
      shareProcessNamespace: true  # gives the pod a first process that reaps orphans
      containers:
        - name: service
          image: bellbench:0.1.0
          # Add --mlflow=URI for the group's MLflow server.
          command: [bellbench, serve, --root=/data, --host=0.0.0.0, "--address=bellbench-head-svc:6379"]
          env:
            - name: RAY_AUTH_TOKEN
              valueFrom:
                secretKeyRef: {name: bellbench, key: auth_token}
            - name: BELLBENCH_TOKEN
              valueFrom:
                secretKeyRef: {name: bellbench, key: service_token}
          ports:
            - {name: http, containerPort: 8000}
          readinessProbe:
            httpGet: {path: /health, port: http}
          resources:
            requests: {cpu: "2", memory: 4Gi}
          volumeMounts:
            - {name: results, mountPath: /data}
            - {name: shared-memory, mountPath: /dev/shm}
      volumes:
        - name: results
          persistentVolumeClaim: {claimName: bellbench-service}
        - name: shared-memory
          emptyDir: {medium: Memory}
---
apiVersion: v1
kind: Service
metadata:
  name: bellbench-service
spec:
  selector: {app: bellbench}
  ports:
    - {name: http, port: 8000, targetPort: http}
