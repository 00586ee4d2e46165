apiVersion: 1
providers:
  - name: windmast
    folder: windmast
    type: file
    options: {path: /etc/grafana/dashboards}
