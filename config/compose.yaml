# PostgreSQL and two daemons, on ports 8080 and 8081 of this machine. Put a load balancer in front
# of them, with /readyz as its check. From the repository's root:
#
#   export POSTGRES_PASSWORD=... LOADCAST_ACCESS_ADMIN_TOKEN=...
#   docker compose --file config/compose.yaml up --build
name: loadcast

x-daemon: &daemon
  build: ..
  restart: unless-stopped
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    LOADCAST_DATABASE: postgres://loadcast@postgres/loadcast
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    LOADCAST_ACCESS_ADMIN_TOKEN: ${LOADCAST_ACCESS_ADMIN_TOKEN:?choose a long random token}

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: loadcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that first sets up the database listens only on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=loadcast]
      interval: 5s
      retries: 24

  first:
    <<: *daemon
    ports:
      - 127.0.0.1:8080:8080

  second:
    <<: *daemon
    ports:
      - 127.0.0.1:8081:8080

volumes:
  postgres:
