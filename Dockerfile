ARG PYTHON_VERSION=3.13

FROM python:${PYTHON_VERSION}-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/slotwise \
 && /opt/slotwise/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:${PYTHON_VERSION}-slim
# A new volume takes the owner of the folder that it is mounted on.
RUN groupadd --gid 10001 slotwise \
 && useradd --uid 10001 --gid 10001 --no-create-home --home-dir /var/lib/slotwise slotwise \
 && install -d -o slotwise -g slotwise /var/lib/slotwise /var/cache/slotwise
COPY --from=build /opt/slotwise /opt/slotwise
ENV PATH=/opt/slotwise/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    SLOTWISE_DATA_DIR=/var/lib/slotwise \
    NUMBA_CACHE_DIR=/var/cache/slotwise
USER 10001:10001
WORKDIR /var/lib/slotwise
# For the processor that builds the image. On another kind, a worker compiles them again in the background.
RUN slotwise compile
EXPOSE 8000
CMD ["slotwise", "serve", "--host", "0.0.0.0", "--port", "8000"]
