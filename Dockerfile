# One image for the operator, the agent, its gateway, the launcher and the stateful example. BASE may be any image of
# Debian 12. It uses nothing of BuildKit, which the Docker of Debian 12 has turned off.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
COPY hack/build-packages.txt /
RUN apt-get update && xargs apt-get install -y --no-install-recommends </build-packages.txt
WORKDIR /src
COPY CMakeLists.txt VERSION ./
COPY cmake cmake
COPY crds crds
COPY operator operator
COPY agent agent
COPY launcher launcher
COPY examples/notes examples/notes
RUN cmake -B build -G Ninja -DBUILD_TESTING=OFF -DEDGEROAM_PLUGIN=OFF \
    && CCACHE_DISABLE=1 cmake --build build --parallel "$(nproc)" \
    && strip build/bin/*

FROM ${BASE}
RUN apt-get update && apt-get install -y --no-install-recommends \
      ca-certificates haproxy \
      libcpp-httplib0.11 libcurl4 libmosquitto1 libprometheus-cpp-core1.0 libspdlog1.10 libyaml-cpp0.7 libzstd1 \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /src/build/bin/ /usr/local/bin/
COPY agent/gateway/haproxy.cfg agent/gateway/*.lua agent/gateway/*.map agent/gateway/*.list /usr/share/edgeroam/
# COPY keeps the checkout's modes, which depend on its umask.
RUN chmod -R a+rX /usr/share/edgeroam
# libcurl loads GnuTLS for protocols that we never use. Left asleep, it takes less memory.
ENV GNUTLS_NO_IMPLICIT_INIT=1
# Nothing writes outside its volumes, so the chart mounts the root read-only.
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/edgeroam-operator"]
