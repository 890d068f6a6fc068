# A cluster on AWS for Ray's cluster launcher. Workers come and go with the sweep; results lie on the head.
# Build the image as the Dockerfile beside this file says, and put its name in place of REGISTRY/... below.
# Make the machines' roles as aws-roles.yaml says. Then, with boto3 installed and your AWS credentials set:
#     export RAY_AUTH_MODE=token
#     ray get-auth-token --generate
#     ray up ray-cluster.yaml
#     ray dashboard ray-cluster.yaml        # forwards the dashboard to this machine; leave it running
#     runner submit grid.toml --address http://127.0.0.1:8265
# `runner fetch` the results before `ray down`, or submit with --out s3://...
# `ray down` only stops the head. Its disk is kept, and billed, until you terminate it in AWS.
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
  run_options: ["--env RAY_AUTH_MODE=token"]
  # The container's own files vanish whenever it stops.
  head_run_options: ["--volume /home/ubuntu/results:/home/ray/results"]

initialization_commands:
  - mkdir -p /home/ubuntu/results # or Docker would make root its owner

# The head hands the token on to the workers; `runner submit` reads the same file.
file_mounts:
  ~/.ray/auth_token: ~/.ray/auth_token

head_node_type: head
available_node_types:
  head:
    resources: { CPU: 0 } # kept free for the launcher
    node_config:
      InstanceType: m6i.xlarge
      IamInstanceProfile: { Name: swarm-runner-head }
      BlockDeviceMappings: &disk
        - { DeviceName: /dev/sda1, Ebs: { VolumeSize: 256 } } # in GiB
  worker:
    min_workers: 0
    max_workers: 8
    resources: {}
    node_config:
      InstanceType: c6i.8xlarge # one kind of machine, so that a run gives the same bits on every node
      InstanceMarketOptions: { MarketType: spot } # runs continue from their checkpoints
      IamInstanceProfile: { Name: swarm-runner-worker }
      BlockDeviceMappings: *disk

setup_commands: []
head_setup_commands:
  - pip install boto3 # the autoscaler's
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536;
    ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml --disable-usage-stats
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
