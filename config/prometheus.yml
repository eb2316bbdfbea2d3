# A Prometheus that scrapes loadcast. Run it as it is, or copy the job and the rule file into yours.
global:
  evaluation_interval: 1m

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: loadcast
    scrape_interval: 1m
    scrape_timeout: 30s
    static_configs:
      # With several daemons on one database, list each, and not their load balancer.
      - targets: ["127.0.0.1:8080"]

    # Where the daemon has tokens, a token for reading:
    # authorization:
    #   credentials_file: /etc/prometheus/loadcast-token

    # Where it serves TLS:
    # scheme: https
