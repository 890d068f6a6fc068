# A cluster on AWS for Ray's cluster launcher. Workers come and go with the sweep; results lie on the head.
# Build the image as the Dockerfile beside this file says, and put its name in place of REGISTRY/... below.
# Then, with boto3 installed and your AWS credentials set:
#     ray up ray-cluster.yaml
#     ray dashboard ray-cluster.yaml        # forwards the dashboard to this machine; leave it running
#     runner submit grid.toml --address http://127.0.0.1:8265
# `runner fetch` the results before `ray down`, or submit with --out s3://...
cluster_name: swarm-runner
max_workers: 8
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2

auth:
  ssh_user: ubuntu

docker:
  image: REGISTRY/swarm-runner:latest
  container_name: ray
  run_options: ["--env RAY_AUTH_TOKEN_PATH=/run/ray-token"]

# Make it with `ray get-auth-token --generate`; `runner submit` reads the same file.
file_mounts:
  /run/ray-token: ~/.ray/auth_token

head_node_type: head
available_node_types:
  head:
    resources: { CPU: 0 } # kept free for the launcher
    node_config:
      InstanceType: m6i.xlarge
  worker:
    min_workers: 0
    max_workers: 8
    resources: {}
    node_config:
      InstanceType: c6i.8xlarge # one kind of machine, so that a run gives the same bits on every node
      InstanceMarketOptions: { MarketType: spot } # runs continue from their checkpoints

setup_commands: []
head_setup_commands:
  - pip install boto3 # the autoscaler's
head_start_ray_commands:
  - ray stop
  - ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml --disable-usage-stats
worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379
