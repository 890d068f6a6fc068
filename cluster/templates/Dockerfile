# An image for the head and the workers. From the root of a checkout:
#     docker build -f cluster/templates/Dockerfile -t REGISTRY/swarm-runner .
# It supplies the dependencies; the product's code and your plug-ins travel with each sweep.
FROM python:3.11-slim

# The cluster launcher needs rsync and ssh; KubeRay's health probes need wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends openssh-client rsync wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 ray

WORKDIR /opt/swarm-runner
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY algorithms algorithms
COPY benchmarks benchmarks
COPY cluster cluster
COPY runner runner
# Add the packages that your plug-ins import.
RUN pip install --no-cache-dir --constraint constraints.txt .

ENV RAY_USAGE_STATS_ENABLED=0
USER 1000
WORKDIR /home/ray
