FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 TWWEB_DATA_DIR=/data

COPY requirements.txt /source/
RUN pip install --requirement /source/requirements.txt
COPY . /source
RUN pip install --constraint /source/requirements.txt "/source[dicom,postgres,s3,signon]" \
    && rm -r /source \
    && useradd --uid 10001 --create-home twweb \
    && install --directory --owner twweb --group twweb --mode 700 /data

USER twweb
WORKDIR /home/twweb
VOLUME /data
EXPOSE 8000
CMD ["twweb", "web", "--bind", "0.0.0.0:8000"]
