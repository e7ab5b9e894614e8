# docker compose up --build --scale api=2 --scale worker=2
x-roadfront: &roadfront
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy
  volumes:
    - indexes:/data # lets the containers share and keep each network's indexes
  environment: # an empty one takes its value from your shell or from .env, or else its default
    ROADFRONT_REDIS_URL: ${ROADFRONT_REDIS_URL:-redis://redis:6379/0}
    ROADFRONT_PATH_PREFIX:
    ROADFRONT_WORKERS:
    ROADFRONT_API_KEYS:
    ROADFRONT_OSRM_ORIGINS:
    ROADFRONT_LOG_FORMAT:
    ROADFRONT_RESULT_TTL:
    ROADFRONT_MAX_ATTEMPTS:
    ROADFRONT_MAX_BODY_BYTES:
    ROADFRONT_MAX_UNPACKED_BYTES:
    ROADFRONT_MAX_JSON_DEPTH:
    ROADFRONT_MAX_READ_SECONDS:
    ROADFRONT_MAX_NODES:
    ROADFRONT_MAX_EDGES:
    ROADFRONT_MAX_TERMINALS:
    ROADFRONT_MAX_ROUTE_STOPS:
    ROADFRONT_MAX_OSRM_PLACES:
    ROADFRONT_MAX_LABELS:
    ROADFRONT_MAX_LABELS_PER_NODE:
    ROADFRONT_MAX_RUN_SECONDS:
    ROADFRONT_MAX_QUEUED_JOBS:

services:
  proxy:
    image: nginx:1.28-alpine
    restart: unless-stopped
    depends_on: [api]
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
    ports:
      - ${ROADFRONT_HOST:-127.0.0.1}:${ROADFRONT_PORT:-8000}:8000

  api:
    <<: *roadfront
    command: [serve, --workers, "0"]

  worker:
    <<: *roadfront
    command: [worker]
    healthcheck:
      disable: true # the image's check is for the API; /readyz counts the workers

  redis:
    image: redis:7.2-bookworm
    command:
      [redis-server, --save, "", --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction,
       --maxmemory, "${ROADFRONT_MAX_STORED_BYTES:-2gb}"]
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      retries: 150

volumes:
  redis:
  indexes:
