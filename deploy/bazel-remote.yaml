# A cache that keeps to its size, and no executor: bazel-remote --config_file bazel-remote.yaml
# It lets everybody in, so it listens on 127.0.0.1, behind nginx-grpc.conf. See docs/teams.md.
dir: /var/cache/kiln/bazel-remote
# In GiB. The least recently used blobs go first.
max_size: 200
grpc_address: 127.0.0.1:9092
http_address: 127.0.0.1:9090
access_log_level: none
