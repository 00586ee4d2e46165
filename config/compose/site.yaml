site: {name: hill, latitude: 51.97, longitude: 4.926, station_height: 10, terrain: grass}
state_dir: /state
mqtt: {host: mosquitto}
influxdb: {url: "http://influxdb:8086", database: wind}
web: {host: 0.0.0.0}  # within the container; compose.yaml publishes it on loopback
