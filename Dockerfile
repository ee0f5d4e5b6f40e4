FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
# This builds the console too, with a Node that pip fetches for the purpose.
RUN python -m venv /opt/haulway \
    && /opt/haulway/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --create-home haulway \
    && install -d -o haulway -g haulway -m 700 /var/lib/haulway-site
COPY --from=build /opt/haulway /opt/haulway
COPY deploy/simulated_truck.py deploy/health_check.py /opt/haulway/
ENV PATH=/opt/haulway/bin:$PATH \
    HAULWAY_DATA_DIR=/var/lib/haulway-site \
    HAULWAY_LOG_FORMAT=json \
    NUMBA_CACHE_DIR=/home/haulway/.cache/numba \
    OPENBLAS_NUM_THREADS=1 \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /home/haulway
VOLUME /var/lib/haulway-site
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "/opt/haulway/health_check.py", "8000"]
CMD ["haulway", "serve", "--host", "0.0.0.0", "--port", "8000"]
