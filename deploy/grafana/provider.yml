apiVersion: 1
providers:
  - name: pickplan
    type: file
    options:
      path: /etc/grafana/dashboards
