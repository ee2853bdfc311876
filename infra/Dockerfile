# From the repository's root: docker build --file infra/Dockerfile --tag bellbench .
FROM python:3.11-slim-bookworm

# KubeRay's probes and job submission need ray[default].
RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir --constraint /source/constraints.txt '/source[postgres]' 'ray[default]'

# KubeRay runs `ray start` itself, so the image holds what `bellbench node` would set. The file in HOME is the
# only switch for Ray's requests to cloud metadata addresses.
RUN useradd --create-home --uid 1000 bellbench \
    && echo '{}' > /home/bellbench/ray_bootstrap_config.yaml \
    && install --directory --owner bellbench --group bellbench /data
ENV HOME=/home/bellbench \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL="" \
    MLFLOW_DISABLE_TELEMETRY=true \
    DO_NOT_TRACK=true \
    MLFLOW_MODEL_CATALOG_URI="" \
    MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false

USER 1000:1000
WORKDIR /data
CMD ["bellbench", "--help"]
