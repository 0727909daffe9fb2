# A head, CPU workers, an optional GPU worker for the learner, Redis, and MLflow on Postgres.
# docs/cluster.md says how to make the secrets in cluster/.env and how to train on it.
name: tapdist

x-ray-secret: &ray-secret
  RAY_AUTH_TOKEN: ${RAY_SECRET:?set it in cluster/.env}

x-worker: &worker
  image: tapdist
  pull_policy: never
  init: true
  shm_size: 1gb
  restart: unless-stopped
  environment: *ray-secret
  command: ray start --block --address=head:6379 --object-store-memory=536870912
  depends_on:
    head: {condition: service_healthy}

services:
  head:
    image: tapdist
    pull_policy: never
    init: true
    shm_size: 1gb
    command: >-
      ray start --block --head --port=6379 --include-dashboard=false --no-monitor
      --object-store-memory=536870912
    environment:
      <<: *ray-secret
      RAY_ADDRESS: head:6379
      TAPDIST_REDIS_URL: redis://:${REDIS_SECRET:?set it in cluster/.env}@redis:6379
      MLFLOW_TRACKING_URI: http://mlflow:5000
      MLFLOW_TRACKING_USERNAME: admin
      MLFLOW_TRACKING_PASSWORD: ${MLFLOW_SECRET:?set it in cluster/.env}
    volumes: [runs:/data]
    healthcheck:
      test: [CMD, bash, -c, ": </dev/tcp/head/6379"]
      interval: 5s
      start_period: 1m
    depends_on:
      redis: {condition: service_started}
      mlflow: {condition: service_healthy}

  worker:
    <<: *worker
    deploy:
      replicas: 2
      resources:
        limits: {cpus: "2"}

  gpu-worker:
    <<: *worker
    profiles: [gpu]
    deploy:
      resources:
        limits: {cpus: "1"}
        reservations:
          devices:
            - {driver: nvidia, count: 1, capabilities: [gpu]}

  redis:
    image: valkey/valkey:9
    user: valkey
    restart: unless-stopped
    environment:
      REDIS_SECRET: ${REDIS_SECRET:?set it in cluster/.env}
    # Through a file, since a command line is public.
    command:
      - sh
      - -c
      - umask 077; echo "requirepass $$REDIS_SECRET" >/tmp/conf; exec valkey-server /tmp/conf --save ''

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: mlflow
      POSTGRES_PASSWORD: ${POSTGRES_SECRET:?set it in cluster/.env}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=mlflow]
      interval: 5s
      start_period: 1m

  mlflow:
    image: tapdist
    pull_policy: never
    init: true
    restart: unless-stopped
    command: >-
      mlflow server --app-name=basic-auth --host=0.0.0.0 --port=5000 --workers=1
      --allowed-hosts=mlflow:5000,localhost:5000,127.0.0.1:5000
      --backend-store-uri=postgresql+psycopg2://mlflow@postgres/mlflow
      --artifacts-destination=/data/artifacts
    environment:
      PGPASSWORD: ${POSTGRES_SECRET:?set it in cluster/.env}
      MLFLOW_AUTH_ADMIN_PASSWORD: ${MLFLOW_SECRET:?set it in cluster/.env}
      MLFLOW_FLASK_SERVER_SECRET_KEY: ${COOKIE_SECRET:?set it in cluster/.env}
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
    ports: ["127.0.0.1:5000:5000"]
    volumes: [mlflow:/data]
    healthcheck:
      test: [CMD, wget, -qO-, "http://127.0.0.1:5000/health"]
      interval: 5s
      start_period: 2m
    depends_on:
      postgres: {condition: service_healthy}

volumes:
  runs:
  mlflow:
  postgres:
