FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/broodline
WORKDIR /source
COPY . .
RUN /opt/broodline/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim-bookworm AS base
RUN useradd --create-home --uid 10001 broodline \
    && install -d -o broodline -m 700 /var/lib/broodline /var/cache/broodline
COPY --from=build /opt/broodline /opt/broodline
ENV PATH=/opt/broodline/bin:$PATH \
    BROODLINE_DATA_DIR=/var/lib/broodline \
    BROODLINE_CACHE_DIR=/var/cache/broodline
WORKDIR /home/broodline

FROM base AS tests
COPY constraints.txt pyproject.toml ./
RUN pip install --no-cache-dir -c constraints.txt psutil pytest
COPY tests tests
USER 10001

# Last, so that it is what `docker build .` makes.
FROM base AS service
USER 10001
EXPOSE 8000
CMD ["broodline", "serve", "--host", "0.0.0.0", "--port", "8000"]
