apiVersion: 1
datasources:
  - name: windmast
    uid: windmast
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    jsonData: {dbName: wind, httpMode: POST}
