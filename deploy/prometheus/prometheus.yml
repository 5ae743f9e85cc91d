global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: pickplan
    dns_sd_configs:
      - names: [worker] # Compose answers with every replica.
        type: A
        port: 9808
