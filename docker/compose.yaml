# One server on SQLite. Put fullchain.pem and privkey.pem in ./tls first.
services:
  allotd:
    build: { context: .., dockerfile: docker/Dockerfile }
    restart: unless-stopped
    ports: ["7460:7460", "7461:7461"]
    volumes: ["data:/var/lib/allot", "./tls:/tls:ro"]

volumes:
  data:
