# Any image with Go 1.26 or later will do. It needs no shell.
ARG BUILDER=golang:1.26

FROM ${BUILDER} AS build
ENV CGO_ENABLED=0 GOBIN=/out
WORKDIR /source
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
RUN ["go", "install", "-trimpath", "-ldflags=-s -w", "./..."]

FROM scratch AS base
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
USER 65532:65532

FROM base AS client
COPY --from=build /out/pterois /
ENTRYPOINT ["/pterois"]

FROM base AS fitter
COPY --from=build /out/pterois-fitter /
ENV PTEROIS_LISTEN=:7461
EXPOSE 7461
HEALTHCHECK --interval=3s --timeout=5s CMD ["/pterois-fitter", "--check-health"]
ENTRYPOINT ["/pterois-fitter"]

FROM base AS simulator
COPY --from=build /out/pterois-simulator /
ENV PTEROIS_LISTEN=:7462
EXPOSE 7462
HEALTHCHECK --interval=3s --timeout=5s CMD ["/pterois-simulator", "--check-health"]
ENTRYPOINT ["/pterois-simulator"]
