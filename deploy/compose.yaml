# One api, two workers and PostgreSQL, reachable from this machine alone:
#
#   [ -e deploy/.env ] || (umask 077; echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" >deploy/.env)
#   docker compose -f deploy/compose.yaml up --build
#
# The console is then at http://localhost:8080. Keep deploy/.env as long as the database's volume.
name: flotopt

x-flotopt: &flotopt
  image: flotopt
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    FLOTOPT_DATABASE_URL: postgresql://flotopt:${POSTGRES_PASSWORD:?}@postgres/flotopt

x-lasting: &lasting
  <<: *flotopt
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    migrate: {condition: service_completed_successfully}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: flotopt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=flotopt]
      interval: 2s
      retries: 30

  migrate:
    <<: *flotopt
    build: ..  # here alone, or three builds would race for one tag
    pull_policy: build
    command: [migrate]
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *lasting
    # Give it --tokens-file instead of --insecure before publishing the port beyond loopback.
    command: [serve, --workers=0, --http-port=8080, --insecure]
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080", "127.0.0.1:9090:9090"]

  worker:
    <<: *lasting
    command: [worker]
    deploy:
      replicas: 2

volumes:
  database:
