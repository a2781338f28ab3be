# For a PostgreSQL that compose.replicas.yaml of allot 0.1.0 made, in the volume docker_data. Name
# this file as well in every command, and do not run compose.yaml, whose volume has the same name:
#   docker compose -f compose.replicas.yaml -f compose.old-volume.yaml up -d
volumes:
  postgres:
    name: docker_data
    external: true
