# From the top of the checkout: docker build -f deploy/Dockerfile -t fairsched:0.1.0 .
FROM python:3.11-slim

# Kernels compiled for a generic processor are valid on every machine that runs the image.
ENV NUMBA_CACHE_DIR=/var/cache/fairsched NUMBA_CPU_NAME=generic PIP_NO_CACHE_DIR=1 PYTHONUNBUFFERED=1

COPY requirements.lock /src/
RUN pip install --no-deps -r /src/requirements.lock

COPY . /src/
RUN pip install --no-deps /src \
    && useradd --uid 10001 --create-home fairsched \
    && install -d -o fairsched /var/cache/fairsched

USER 10001
WORKDIR /home/fairsched
RUN fairsched compile

EXPOSE 8000 5555
ENTRYPOINT ["fairsched"]
CMD ["--help"]
