# yaml-language-server: $schema=site.schema.json
# Only `site` is required. What is commented out shows the default, or an example.

site:
  name: hill                # names the site in topics and in InfluxDB
  latitude: 51.97
  longitude: 4.926
  station_height: 10        # of the anemometer, m
  terrain: grass            # sea, coast, grass, crops, shrubs, forest, suburb, city or mountain
  # elevation: 0            # of the ground, m
  # rotor: {hub_height: 120, diameter: 130}

# heights: [40, 80, 120]    # to publish; default: 20 to 300 in steps of 20
# state_dir: state          # relative to this file
# stale_after: 30           # minutes

mqtt:
  host: 127.0.0.1
  port: 1883
  # username: windmast
  # password: ${MQTT_PASSWORD}
  # tls: {ca_file: ca.pem, cert_file: client.pem, key_file: client.key}

influxdb:
  url: http://127.0.0.1:8086
  database: wind            # for InfluxDB 2 and 3, give bucket, org and token_file instead

# web: {host: 127.0.0.1, port: 8300}

# training: {automatic: true, min_days: 14, every_days: 7, timeout_minutes: 60, keep: 5}

# feeds:                    # only for sources that do not speak the plain names
#   station:
#     topic: weather/loop
#     timezone: Europe/Madrid
#     stamp: end
#     columns:
#       wind_speed: {from: WS_Avg, unit: mph}
#       wind_direction: {from: WindDir, offset: -3.5}
#   reference:
#     watch: /srv/lidar
#     wake_sectors: [[165, 195]]
#     exclude:
#       - {from: 2026-01-10, to: 2026-01-12, columns: [wind_speed_80m]}
#   neighbours:
#     stations:
#       airport: {latitude: 52.31, longitude: 4.79, elevation: -4}

# sensors:                  # changes of height or calibration
#   - {feed: station, column: wind_speed, from: 2026-03-02, scale: 0.94}

# alerts:
#   - {name: crane, height: 120, value: wind_gust_p90, above: 14, clear_below: 12, window_hours: 3}
# home_assistant: true
