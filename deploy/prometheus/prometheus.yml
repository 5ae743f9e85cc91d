global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: pickplan # The alerts need this name.
    dns_sd_configs:
      - names: [worker] # Compose answers with every replica.
        type: A
        port: 9808

  - job_name: pickplan-serve
    authorization:
      credentials_file: /run/secrets/api-token
    dns_sd_configs:
      - names: [serve]
        type: A
        port: 8080

  - job_name: pickplan-odoo # It finds no target unless the profile odoo is running.
    dns_sd_configs:
      - names: [odoo-connector]
        type: A
        port: 9809
