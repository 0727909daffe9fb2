# `ray up cluster/launcher.yaml` starts Ray over SSH on hosts that you already have.
# Fill in the addresses, the user and the image. The launcher makes Ray's token and hands it out.
cluster_name: tapdist

provider:
  type: local
  head_ip: 192.0.2.10  # with a GPU, for the learner; Ray finds it by itself
  worker_ips: [192.0.2.11, 192.0.2.12]  # CPUs, for the actors

auth:
  ssh_user: ubuntu

docker:
  image: registry.example.com/tapdist:0.1.0
  container_name: tapdist
  head_run_options:
    - --volume=tapdist:/data
    - --env=RAY_ADDRESS=192.0.2.10:6379  # the head again

head_start_ray_commands:
  - ray stop
  - >-
    ray start --head --port=6379 --include-dashboard=false --object-store-memory=536870912
    --autoscaling-config=~/ray_bootstrap_config.yaml
  # Ray is given, so this starts Redis, and MLflow on loopback.
  - tapdist cluster up --listen "${RAY_ADDRESS%:*}"

worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379 --object-store-memory=536870912
