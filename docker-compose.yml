# docs/running.md says how to run, scale and secure these.
x-build: &build
  context: .
  args:
    BUILDER: ${PTEROIS_BUILDER:-golang:1.26}

x-environment: &environment
  PTEROIS_TOKEN: ${PTEROIS_TOKEN:-}
  PTEROIS_LOG_LEVEL: ${PTEROIS_LOG_LEVEL:-info}
  # Without the profile "tracing" nothing answers here, and spans are dropped. Set it empty to record none.
  OTEL_EXPORTER_OTLP_ENDPOINT: ${OTEL_EXPORTER_OTLP_ENDPOINT-http://jaeger:4318}
  # Jaeger takes no metrics.
  OTEL_METRICS_EXPORTER: ${OTEL_METRICS_EXPORTER:-none}

x-service: &service
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  # Longer than --drain-timeout.
  stop_grace_period: 30s

services:
  fitter:
    <<: *service
    build: {<<: *build, target: fitter}
    environment: *environment
    # A port for each replica.
    ports: ["127.0.0.1:7470-7479:7461"]

  simulator:
    <<: *service
    build: {<<: *build, target: simulator}
    environment:
      <<: *environment
      PTEROIS_FITTER: fitter:7461
    ports: ["127.0.0.1:7480-7489:7462"]
    depends_on:
      fitter: {condition: service_healthy}

  # The command line inside the network, where DNS gives it every replica.
  client:
    profiles: [client]
    build: {<<: *build, target: client}
    read_only: true
    environment:
      <<: *environment
      PTEROIS_FITTER: fitter:7461
      PTEROIS_SIMULATOR: simulator:7462

  jaeger:
    profiles: [tracing]
    image: jaegertracing/jaeger:2.15.0
    environment:
      JAEGER_LISTEN_HOST: 0.0.0.0
    ports: ["127.0.0.1:16686:16686", "127.0.0.1:4318:4318"]
