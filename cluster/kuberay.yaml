# A RayCluster with one GPU worker for the learner and CPU workers for the actors, and Redis.
# It needs KubeRay 1.6 or later, your own image, and the Secret that docs/cluster.md makes.
# tapdist starts MLflow on the head's loopback, with its data on the volume.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: tapdist
spec:
  rayVersion: 2.61.0
  authOptions:  # KubeRay keeps the token in a Secret named after the cluster: leave that name free
    mode: token
  headGroupSpec:
    rayStartParams:
      object-store-memory: "536870912"
    template:
      spec:
        securityContext:
          fsGroup: 1000
          fsGroupChangePolicy: OnRootMismatch  # else it opens up the secrets on each start
        containers:
          - name: head
            image: &image registry.example.com/tapdist:0.1.0
            env:  # KubeRay adds RAY_ADDRESS and the token
              - name: REDIS_SECRET
                valueFrom:
                  secretKeyRef: {name: tapdist-redis, key: redis}
              - name: TAPDIST_REDIS_URL
                value: redis://:$(REDIS_SECRET)@tapdist-redis:6379
            resources:
              limits: {cpu: "2", memory: 6Gi}
            volumeMounts:
              - {name: data, mountPath: /data}
        volumes:
          - name: data
            persistentVolumeClaim: {claimName: tapdist}
  workerGroupSpecs:
    - groupName: learner
      replicas: 1
      minReplicas: 1
      maxReplicas: 1
      rayStartParams:
        object-store-memory: "536870912"
      template:
        spec:
          tolerations:
            - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
          containers:
            - name: worker
              image: *image
              resources:
                limits: {cpu: "1", memory: 8Gi, nvidia.com/gpu: "1"}
    - groupName: actors
      replicas: 2
      minReplicas: 0
      maxReplicas: 8
      rayStartParams:
        object-store-memory: "536870912"
      template:
        spec:
          containers:
            - name: worker
              image: *image
              resources:
                limits: {cpu: "4", memory: 4Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: tapdist
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tapdist-redis
spec:
  selector:
    matchLabels: {app: tapdist-redis}
  template:
    metadata:
      labels: {app: tapdist-redis}
    spec:
      containers:
        - name: redis
          image: valkey/valkey:9
          env:
            - name: REDIS_SECRET
              valueFrom:
                secretKeyRef: {name: tapdist-redis, key: redis}
          # Through a file, since a command line is public.
          command:
            - sh
            - -c
            - umask 077; echo "requirepass $REDIS_SECRET" >/tmp/conf; exec valkey-server /tmp/conf --save ''
          readinessProbe:
            tcpSocket: {port: 6379}
          resources:
            limits: {cpu: 500m, memory: 512Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: tapdist-redis
spec:
  selector: {app: tapdist-redis}
  ports:
    - port: 6379
