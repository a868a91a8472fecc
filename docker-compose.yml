# Put the three secrets into a .env file beside this one (see docs/deploying.md), then:
#   docker compose up --build --scale worker=3
name: fairsched

x-part: &part
  image: fairsched:0.1.0
  build:
    context: .
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  init: true
  depends_on:
    redis:
      condition: service_healthy

x-settings: &settings
  FAIRSCHED_REDIS_URL: redis://:${FAIRSCHED_REDIS_PASSWORD:?set it to letters and digits}@redis:6379/0
  FAIRSCHED_WEBHOOK_HOSTS: ${FAIRSCHED_WEBHOOK_HOSTS:-}
  FAIRSCHED_WEBHOOK_SECRET: ${FAIRSCHED_WEBHOOK_SECRET:-}
  FAIRSCHED_HEARTBEAT_FILE: /tmp/heartbeat

x-heartbeat: &heartbeat
  test: [CMD-SHELL, "find $$FAIRSCHED_HEARTBEAT_FILE -mmin -1 | grep -q ."]
  interval: 15s
  start_period: 2m

services:
  redis:
    image: redis:7.4
    command:
      - redis-server
      - --requirepass
      - ${FAIRSCHED_REDIS_PASSWORD:?set it to letters and digits}
      - --dir
      - /data
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${FAIRSCHED_REDIS_PASSWORD:?set it to letters and digits}
    volumes:
      - redis-data:/data
    restart: unless-stopped
    healthcheck:
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s
      start_period: 1m

  api:
    <<: *part
    command: [api, --host=0.0.0.0, --port=8000]
    environment:
      <<: *settings
      FAIRSCHED_TOKENS: ${FAIRSCHED_TOKENS:?set it to name:secret}
      FAIRSCHED_FLOWER_URL: ${FAIRSCHED_FLOWER_URL:-http://127.0.0.1:5555}
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      start_period: 30s

  worker:
    <<: *part
    command: [worker, --concurrency=2]
    environment: *settings
    stop_grace_period: 30s
    healthcheck: *heartbeat

  beat:
    <<: *part
    command: [beat]
    environment: *settings
    healthcheck: *heartbeat

  flower:
    <<: *part
    command: [flower, --host=0.0.0.0, --port=5555]
    environment:
      <<: *settings
      FAIRSCHED_FLOWER_LOGIN: ${FAIRSCHED_FLOWER_LOGIN:?set it to user:password}
    ports:
      - 127.0.0.1:5555:5555
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:5555/healthcheck')"]
      interval: 15s
      start_period: 30s

volumes:
  redis-data:
