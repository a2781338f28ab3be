# Two servers on one PostgreSQL. Put fullchain.pem and privkey.pem in ./tls, and set PGPASSWORD.
# Clients name both: --server HOST:7460,HOST:7470
# If you ran this file with allot 0.1.0, see compose.old-volume.yaml first.
x-allotd: &allotd
  build: { context: .., dockerfile: docker/Dockerfile }
  restart: unless-stopped
  command: --db postgresql://allot@postgres/allot --tls-cert /tls/fullchain.pem --tls-key /tls/privkey.pem
  environment: { PGPASSWORD: "${PGPASSWORD:?choose a password}" }
  volumes: ["./tls:/tls:ro"]
  depends_on:
    postgres: { condition: service_healthy }

services:
  first:
    <<: *allotd
    ports: ["7460:7460", "7461:7461"]
  second:
    <<: *allotd
    ports: ["7470:7460", "7471:7461"]
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment: { POSTGRES_USER: allot, POSTGRES_PASSWORD: "${PGPASSWORD:?choose a password}" }
    healthcheck: { test: pg_isready --host 127.0.0.1 --username allot, interval: 2s, retries: 30 }
    volumes: ["postgres:/var/lib/postgresql/data"]

volumes:
  # Not "data", or `down -v` on this file and on compose.yaml would each delete the other's.
  postgres:
