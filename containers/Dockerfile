# From the top of a clone:
#   docker build -f containers/Dockerfile -t fgm .
#   docker run --rm --shm-size=1g -u "$(id -u):$(id -g)" -v "$PWD:/data" fgm fgm run plate --ranks 2
#   docker run --rm --shm-size=1g -u "$(id -u):$(id -g)" -v "$PWD:/data" -p 127.0.0.1:8888:8888 fgm
ARG BASE=docker.io/library/debian:trixie-slim
FROM ${BASE} AS system

RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates gcc python3 python3-dev python3-venv \
    libegl1 libgl1 libgl1-mesa-dri libglu1-mesa libgomp1 libxcursor1 libxft2 libxinerama1 \
 && rm -rf /var/lib/apt/lists/*

# The dependencies have a layer of their own, which is built again only when their list changes.
FROM system AS listing
COPY pyproject.toml /
RUN python3 -c "import tomllib; \
project = tomllib.load(open('/pyproject.toml', 'rb'))['project']; extras = project['optional-dependencies']; \
print(*project['dependencies'], *extras['solver'], *extras['notebook'], sep='\n')" > /requirements.txt

FROM system AS dependencies
COPY --from=listing /requirements.txt /opt/
RUN python3 -m venv /opt/venv \
 && /opt/venv/bin/pip install --no-cache-dir --requirement /opt/requirements.txt \
 && install -d -m 1777 /data

FROM dependencies
COPY . /opt/fgm-dolfinx
RUN /opt/venv/bin/pip install --no-cache-dir "/opt/fgm-dolfinx[solver,notebook]"

# Any user id can run the image: caches go to a folder that all can write.
ENV PATH=/opt/venv/bin:$PATH HOME=/tmp
WORKDIR /data
EXPOSE 8888
CMD ["jupyter", "lab", "--ip=0.0.0.0", "--no-browser", "--allow-root"]
