# Debian's own builds of the applications in this folder, with nothing of edgeroam's in them.
# `hack/image apps` builds it for the local cluster. For your own, push it and change `image`.
ARG BASE=debian:bookworm-slim

FROM ${BASE}
RUN mkdir -p /etc/postgresql-common \
    && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.conf \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
      -o Dpkg::Options::=--force-confold dnsmasq-base etcd-server postgresql-15 redis-server socat sqlite3 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 app
ENV PATH=/usr/lib/postgresql/15/bin:/usr/sbin:/usr/bin:/sbin:/bin
USER 10001:10001
