# From the root of the source: docker build -f docker/Dockerfile -t allot .
FROM debian:12-slim AS build
COPY . /source
RUN /source/scripts/package

FROM debian:12-slim
RUN --mount=from=build,source=/source/build/release,target=/built \
    apt-get update \
 && apt-get install --yes --no-install-recommends /built/allot_*.deb \
 && rm -rf /var/lib/apt/lists/*
USER allot
WORKDIR /var/lib/allot
VOLUME /var/lib/allot
EXPOSE 7460 7461
# The server's own user needs no token, and this reads the database.
HEALTHCHECK CMD ["allot", "study", "list"]
ENTRYPOINT ["allotd", "--listen", "0.0.0.0:7460", "--http", "0.0.0.0:7461"]
CMD ["--tls-cert", "/tls/fullchain.pem", "--tls-key", "/tls/privkey.pem"]
