# Any Debian or Ubuntu image with Python 3.11 or later and its venv module.
ARG BASE_IMAGE=docker.io/library/python:3.12-slim-bookworm

FROM ${BASE_IMAGE} AS build
ENV NUMBA_CACHE_DIR=/opt/flotopt/kernels
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY client/flotopt_client client/flotopt_client
COPY service service
# The kernels are compiled for each level of CPU that the builder has, and a pod takes its fastest.
RUN python3 -m venv /opt/flotopt \
    && /opt/flotopt/bin/pip install --no-cache-dir . \
    && levels=$(/opt/flotopt/bin/python -m flotopt.kernels.toolkit.cpu) \
    && for level in $levels; do \
        NUMBA_CPU_NAME=$level NUMBA_CPU_FEATURES= /opt/flotopt/bin/python \
            -c 'from flotopt.tasks.solving import warm_up; warm_up(two_cores=True)' || exit; \
    done \
    && chmod -R a+rX /opt/flotopt

FROM ${BASE_IMAGE}
# For the embedded database.
RUN mkdir /etc/postgresql-common \
    && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.conf \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends postgresql \
    && rm -r /var/lib/apt/lists /etc/ssl/private/ssl-cert-snakeoil.key
COPY --from=build /opt/flotopt /opt/flotopt
RUN useradd --uid 10001 --home-dir /tmp --no-create-home flotopt \
    && install -d -o 10001 -m 700 /data
# Only /tmp need be writable, and /data for the embedded database.
ENV PATH=/opt/flotopt/bin:${PATH} \
    HOME=/tmp \
    NUMBA_CACHE_DIR=/opt/flotopt/kernels \
    FLOTOPT_DATA_DIR=/data \
    FLOTOPT_HOST=0.0.0.0 \
    FLOTOPT_METRICS_PORT=9090
USER 10001
# 8080 is for the console and the API over HTTP, which `serve --http-port=8080` turns on.
EXPOSE 50051 8080 9090
HEALTHCHECK --interval=10s --start-period=3m \
    CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:9090/readyz', timeout=8)"]
ENTRYPOINT ["flotopt"]
CMD ["serve"]
