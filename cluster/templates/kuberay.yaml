# A cluster for the KubeRay operator, 1.4 or later. Workers come and go with the sweep, and results lie on a
# volume that outlives the head's pod.
# Build the image as the Dockerfile beside this file says, and put its name in place of REGISTRY/... below.
# Set RAY_AUTH_TOKEN to a long random secret; `runner submit` reads the same variable. Then:
#     export RAY_AUTH_MODE=token
#     kubectl create secret generic ray-token --from-literal=token="$RAY_AUTH_TOKEN"
#     kubectl apply -f kuberay.yaml
#     kubectl port-forward service/swarm-runner-head-svc 8265
#     runner submit grid.toml --address http://127.0.0.1:8265
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: swarm-runner-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 20Gi }
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: swarm-runner
spec:
  enableInTreeAutoscaling: true
  autoscalerOptions:
    version: v2 # Ray's default; KubeRay sets the pods up for it only when told
    idleTimeoutSeconds: 300
    env: &token # the autoscaler has a container of its own, which inherits nothing from the head's
      - { name: RAY_AUTH_MODE, value: token }
      - name: RAY_AUTH_TOKEN
        valueFrom:
          secretKeyRef: { name: ray-token, key: token }
  headGroupSpec:
    rayStartParams: { num-cpus: "0" } # kept free for the launcher
    template:
      spec:
        securityContext: { fsGroup: 1000 }
        containers:
          - name: ray
            image: &image REGISTRY/swarm-runner:latest
            env: *token
            resources:
              limits: { cpu: "2", memory: 8Gi }
            volumeMounts:
              - { name: results, mountPath: /home/ray/results }
        volumes:
          - name: results
            persistentVolumeClaim: { claimName: swarm-runner-results }
  workerGroupSpecs:
    - groupName: workers
      replicas: 0
      minReplicas: 0
      maxReplicas: 32
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: ray
              image: *image
              env: *token
              resources:
                limits: { cpu: "8", memory: 8Gi }
