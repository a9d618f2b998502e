# twweb on PostgreSQL and Redis. The secrets and settings go in .env: see docs/deployment.md.
name: twweb

x-twweb: &twweb
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  environment:
    DATABASE_URL: postgres://twweb:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/twweb
    REDIS_URL: redis://redis:6379/0
    TWWEB_SECRET_KEY: ${TWWEB_SECRET_KEY:?set it in .env}
  volumes:
    - data:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-check: &check
  interval: 30s
  timeout: 20s
  start_period: 60s

services:
  migrate:
    <<: *twweb
    command: [twweb, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *twweb
    command: [twweb, web, --bind, "0.0.0.0:8000"]
    stop_grace_period: 40s # gunicorn gives requests 30 s
    ports:
      - "127.0.0.1:${TWWEB_PORT:-8000}:8000" # for an HTTPS proxy on this machine
    healthcheck:
      <<: *check
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen('http://localhost:8000/healthz')

  worker: # docker compose up --scale worker=N
    <<: *twweb
    command: [twweb, worker, --processes, "2"]
    stop_grace_period: 31m # it finishes the jobs in hand: TWWEB_BULK_JOB_LIMIT_S and a minute
    deploy:
      replicas: 2
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "celery --app twweb inspect ping --timeout 10 -d worker@$$(hostname)"]

  quick-worker:
    <<: *twweb
    command: [twweb, worker, --quick-only, --processes, "1"]
    stop_grace_period: 3m # TWWEB_QUICK_JOB_LIMIT_S and a minute
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "celery --app twweb inspect ping --timeout 10 -d quick@$$(hostname)"]

  sweeper:
    <<: *twweb
    command: [twweb, sweeper]
    healthcheck:
      <<: *check
      test: [CMD, twweb, health, --only, sweeper]

  postgres:
    image: postgres:15
    stop_grace_period: 1m # for its last checkpoint
    restart: unless-stopped
    environment:
      POSTGRES_USER: twweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      <<: *check
      interval: 5s
      test: [CMD, pg_isready, --host, localhost, --username, twweb]

  redis: # saves nothing: the database holds the queue
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --maxmemory-policy, noeviction, --save, ""]
    healthcheck:
      <<: *check
      interval: 5s
      test: [CMD, redis-cli, ping]

volumes:
  data:
  database:
