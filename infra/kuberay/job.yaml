# One campaign on a cluster of its own. Put your own image in place of bellbench:0.1.0, and first:
#   kubectl create configmap bellbench-campaign --from-file=campaign.yaml --from-file=cases/
# The files land beside the campaign, so it names them without cases/. To do the runs that the volume lacks:
#   kubectl delete rayjob bellbench-campaign, and apply this again.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bellbench-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: bellbench-campaign
spec:
  entrypoint: bellbench run /campaign/campaign.yaml --out /data/campaign --address auto
  backoffLimit: 2
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions: {mode: token}  # KubeRay makes the token
    enableInTreeAutoscaling: true
    autoscalerOptions: {version: v2, idleTimeoutSeconds: 60}
    headGroupSpec:
      rayStartParams: {num-cpus: "0"}
      template:
        spec:
          securityContext: {runAsNonRoot: true, fsGroup: 1000}
          containers:
            - name: ray-head
              image: bellbench:0.1.0
              resources:
                limits: {cpu: "2", memory: 8Gi}
              volumeMounts:
                - {name: results, mountPath: /data}
                - {name: campaign, mountPath: /campaign, readOnly: true}
          volumes:
            - name: results
              persistentVolumeClaim: {claimName: bellbench-results}
            - name: campaign
              configMap: {name: bellbench-campaign}
    workerGroupSpecs:
      - groupName: solvers
        replicas: 1
        minReplicas: 0
        maxReplicas: 25
        rayStartParams: {}
        template:
          spec:
            securityContext: {runAsNonRoot: true}
            containers:
              - name: ray-worker
                image: bellbench:0.1.0
                resources:
                  limits: {cpu: "4", memory: 16Gi}
