# mosquitto, InfluxDB, Grafana and windmast on one computer. Set your site in config/compose/site.yaml.
# Every port is published on loopback only, since neither broker nor database asks for a login.
services:
  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./config/compose/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./config/mosquitto.conf:/mosquitto/conf.d/windmast.conf:ro
      - mosquitto:/mosquitto/data
  influxdb:
    image: influxdb:1.8
    restart: unless-stopped
    environment: {INFLUXDB_DB: wind}
    volumes: ["influxdb:/var/lib/influxdb"]
  grafana:
    image: grafana/grafana:11.2.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
  windmast:
    build:
      context: .
      dockerfile_inline: |
        FROM python:3.12-slim
        COPY pyproject.toml README.md LICENSE /source/
        COPY windmast /source/windmast
        COPY config /source/config
        COPY grafana /source/grafana
        COPY systemd /source/systemd
        RUN pip install --no-cache-dir /source && useradd windmast && install -d -o windmast /state
        USER windmast
        ENV WINDMAST_CONFIG=/etc/windmast/site.yaml
        CMD ["windmast", "run"]
    restart: unless-stopped
    ports: ["127.0.0.1:8300:8300"]
    volumes:
      - ./config/compose/site.yaml:/etc/windmast/site.yaml:ro
      - state:/state
volumes: {mosquitto: {}, influxdb: {}, grafana: {}, state: {}}
