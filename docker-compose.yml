# Needs POSTGRES_PASSWORD and SLOTWISE_API_KEY, in the environment or in .env. See docs/reference/docker.md.
name: slotwise

x-slotwise: &slotwise
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-settings: &settings
  SLOTWISE_DATABASE_URL: ${SLOTWISE_DATABASE_URL:-postgresql://slotwise@postgres:5432/slotwise}
  SLOTWISE_REDIS_URL: ${SLOTWISE_REDIS_URL:-redis://redis:6379/0}
  # Compose passes on only what is named here. The data folder is left to the image, since a volume is mounted there.
  SLOTWISE_PUBLIC_URL: ${SLOTWISE_PUBLIC_URL:-}
  SLOTWISE_BURST_LIMIT: ${SLOTWISE_BURST_LIMIT:-}
  SLOTWISE_CACHE_SECONDS: ${SLOTWISE_CACHE_SECONDS:-}
  SLOTWISE_COUNTRY_HEADER: ${SLOTWISE_COUNTRY_HEADER:-}
  SLOTWISE_SOLVER_THREADS: ${SLOTWISE_SOLVER_THREADS:-}
  SLOTWISE_SOLVER_MEMORY_MB: ${SLOTWISE_SOLVER_MEMORY_MB:-}
  SLOTWISE_WARM_UP: ${SLOTWISE_WARM_UP:-}
  SLOTWISE_LEASE_SECONDS: ${SLOTWISE_LEASE_SECONDS:-}
  SLOTWISE_MAX_BODY_BYTES: ${SLOTWISE_MAX_BODY_BYTES:-}
  SLOTWISE_KEEP_DAYS: ${SLOTWISE_KEEP_DAYS:-}
  SLOTWISE_LOG_LEVEL: ${SLOTWISE_LOG_LEVEL:-}
  # Apart from the URL, so that the password may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}

x-after-migration: &after-migration
  migrate: { condition: service_completed_successfully }
  redis: { condition: service_healthy }

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: slotwise
      POSTGRES_DB: slotwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that sets up a new volume listens on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, slotwise]
      interval: 5s
      retries: 12

  # No volume: the database owns every job, and sends again what Redis loses.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

  migrate:
    <<: *slotwise
    command: [slotwise, migrate]
    environment: *settings
    depends_on:
      postgres: { condition: service_healthy }

  api:
    <<: *slotwise
    restart: unless-stopped
    command: [slotwise, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      SLOTWISE_API_KEY: ${SLOTWISE_API_KEY:?set SLOTWISE_API_KEY in .env, 16 characters or more}
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
    stop_grace_period: 30s
    ports: ["${PUBLISH_AT:-127.0.0.1:8000}:8000"]
    # The second holds counts while the database is away, and copies of images.
    volumes: ["kernels:/var/cache/slotwise", "data:/var/lib/slotwise"]
    depends_on: *after-migration
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *slotwise
    restart: unless-stopped
    # One job at a time, since a solve uses two cores. For more, scale this service.
    command: [celery, -A, workers, worker]
    environment: *settings
    volumes: ["kernels:/var/cache/slotwise"]
    depends_on: *after-migration
    stop_grace_period: 1m
    healthcheck:
      test: [CMD, python, -m, workers.health]
      interval: 30s
      timeout: 15s
      start_period: 30s

volumes:
  data:
  database:
  kernels:
