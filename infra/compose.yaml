# Set BELLBENCH_TOKEN, RAY_AUTH_TOKEN and POSTGRES_PASSWORD, then:
#   docker compose --file infra/compose.yaml up --build --detach --scale worker=2
name: bellbench

x-bellbench: &bellbench
  build: {context: .., dockerfile: infra/Dockerfile}
  init: true
  restart: unless-stopped

x-ray: &ray
  <<: *bellbench
  shm_size: 1gb
  stop_grace_period: 30s
  environment: &ray-token
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?a secret that the Ray nodes share}

services:
  head:
    <<: *ray
    command: [bellbench, node, --host, head, --cores, "0"]
    healthcheck:
      test: [CMD, bash, -c, ": </dev/tcp/head/6379"]
      interval: 10s
      start_period: 60s

  worker:
    <<: *ray
    command: [bellbench, node, --address, "head:6379", --cores, "${WORKER_CORES:-2}"]
    depends_on:
      head: {condition: service_healthy}

  service:
    <<: *ray
    command:
      - bellbench
      - serve
      - --root=/data
      - --host=0.0.0.0
      - --address=head:6379
      - --mlflow=http://mlflow:5000
      - --mlflow-url=http://127.0.0.1:5000
    environment:
      <<: *ray-token
      BELLBENCH_TOKEN: ${BELLBENCH_TOKEN:?the secret that members of the group send}
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["results:/data"]
    depends_on:
      head: {condition: service_healthy}
      mlflow: {condition: service_healthy}

  mlflow:
    <<: *bellbench
    command:
      - mlflow
      - server
      - --host=0.0.0.0
      - --workers=2
      - --backend-store-uri=postgresql+psycopg://mlflow@postgres/mlflow
      - --artifacts-destination=/data
      - --allowed-hosts=mlflow:5000,127.0.0.1:5000,localhost:5000
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?a password for the database}
    ports: ["127.0.0.1:5000:5000"]
    volumes: ["artifacts:/data"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:5000/health')"]
      interval: 10s
      start_period: 120s
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: mlflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?a password for the database}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=mlflow]
      interval: 5s
      start_period: 30s

volumes:
  results:
  artifacts:
  database:
