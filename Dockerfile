FROM python:3.11-slim

# osmium's wheel needs libexpat, which the slim image may lack.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 roadfront \
    && install -d -o roadfront /data /var/cache/roadfront

COPY pyproject.toml requirements.lock README.md LICENSE /src/
COPY app /src/app
COPY roadfront /src/roadfront
COPY worker /src/worker
COPY docker-start.sh /usr/local/bin/roadfront-start
RUN pip install --no-cache-dir --constraint /src/requirements.lock /src

USER roadfront
WORKDIR /home/roadfront
# Kernels are compiled for any CPU of the image's architecture, and for those with wide vectors.
ENV NUMBA_CPU_NAME=generic \
    NUMBA_CPU_FEATURES="" \
    ROADFRONT_CACHE_DIR=/var/cache/roadfront \
    ROADFRONT_DATA_DIR=/data \
    ROADFRONT_HOST=0.0.0.0
RUN roadfront-start compile-all

VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import os, urllib.request as r; r.urlopen(f'http://127.0.0.1:{os.getenv(\"ROADFRONT_PORT\", 8000)}/healthz', timeout=5)"]
ENTRYPOINT ["roadfront-start"]
CMD ["serve"]
