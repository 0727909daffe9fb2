# One image for the head, the workers and MLflow. From the repository's root:
#   docker build -f cluster/Dockerfile -t tapdist .
# On Linux, PyPI's torch brings its own CUDA libraries, so a GPU host needs only the driver.
FROM python:3.11-slim-bookworm

# wget for KubeRay's probes, rsync and ssh for Ray's launcher, Redis for the head that it starts.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends openssh-client redis-server rsync wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 tapdist \
    && install -d -o tapdist /data /var/cache/tapdist

WORKDIR /src
COPY constraints.txt ./
RUN pip install --no-cache-dir -r constraints.txt Flask-WTF==1.3.0 psycopg2-binary==2.9.13
COPY pyproject.toml README.md ./
COPY conf conf
COPY tapdist tapdist
RUN pip install --no-cache-dir --no-deps .

USER 1000
WORKDIR /data
# A Ray head asks cloud metadata servers where it is, unless it finds this file.
RUN echo '{}' > /home/tapdist/ray_bootstrap_config.yaml
# Ray's launcher reads HOME from the image's environment, and would otherwise assume /root.
# GKE mounts the GPU's driver under /usr/local/nvidia, and does not tell the loader.
ENV HOME=/home/tapdist \
    LD_LIBRARY_PATH=/usr/local/nvidia/lib64 \
    PATH=$PATH:/usr/local/nvidia/bin \
    TAPDIST_HOME=/data \
    NUMBA_CACHE_DIR=/var/cache/tapdist \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1 \
    MKL_NUM_THREADS=1 \
    RAY_AUTH_MODE=token \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=nowhere \
    MLFLOW_DISABLE_TELEMETRY=true \
    MLFLOW_MODEL_CATALOG_URI=""
# The code is for the processor that builds the image. Another kind compiles again, once.
RUN tapdist compile
CMD ["tapdist", "--help"]
