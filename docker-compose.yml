# The API, its workers, Postgres and Redis. docs/deploying.md has the first steps.
name: broodline

x-broodline: &broodline
  build: {context: ., target: service}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: &logging
    driver: local
  environment:
    BROODLINE_DATABASE_URL: postgresql://broodline@postgres:5432/broodline
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    BROODLINE_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    # Empty means the default.
    BROODLINE_SAMPLER_THREADS: ${BROODLINE_SAMPLER_THREADS:-}
    BROODLINE_FIT_TIMEOUT_SECONDS: ${BROODLINE_FIT_TIMEOUT_SECONDS:-}
    BROODLINE_MAX_QUEUED_FITS: ${BROODLINE_MAX_QUEUED_FITS:-}
    BROODLINE_LOG_LEVEL: ${BROODLINE_LOG_LEVEL:-}

x-lasting: &lasting
  <<: *broodline
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-timing: &timing
  interval: 10s
  timeout: 10s
  retries: 3
  start_period: 60s

services:
  api:
    <<: *lasting
    command: [broodline, serve, --host, "0.0.0.0", --port, "8000"]
    ports: ["${BROODLINE_PUBLISH:-127.0.0.1:8000}:8000"]
    healthcheck:
      <<: *timing
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open("http://127.0.0.1:8000/readyz")

  worker:
    <<: *lasting
    command: [broodline, worker, --heartbeat-file, /tmp/heartbeat]
    deploy:
      replicas: ${BROODLINE_WORKERS:-1}
    volumes: ["compiled:/var/cache/broodline"]
    healthcheck:
      <<: *timing
      test: [CMD-SHELL, "find /tmp/heartbeat -mmin -1 | grep -q ."]

  migrate:
    <<: *broodline
    command: [broodline, migrate]
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:15
    restart: unless-stopped
    logging: *logging
    environment:
      POSTGRES_USER: broodline
      POSTGRES_DB: broodline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      <<: *timing
      # Over TCP: while it makes a new database, the image runs a server on the socket alone.
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, broodline]

  redis:
    image: redis:7
    restart: unless-stopped
    logging: *logging
    command:
      - redis-server
      - --port
      - "6379"
      - --appendonly
      - "yes"
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes: ["messages:/data"]
    healthcheck:
      <<: *timing
      test: [CMD, redis-cli, -e, -p, "6379", ping]

  tests:
    profiles: [test]
    build: {context: ., target: tests}
    command: [pytest, -p, "no:cacheprovider", tests/integration]
    environment:
      BROODLINE_TEST_URL: http://api:8000
      BROODLINE_TEST_KEY: ${BROODLINE_TEST_KEY:-}
    depends_on:
      api: {condition: service_healthy}
      worker: {condition: service_healthy}

volumes:
  database:
  messages:
  compiled:
