#!/usr/bin/env bash
# Installs the named commands where they are missing. Each is also the name of
# its Debian package.
set -euo pipefail
for tool in "$@"; do
  command -v "$tool" >/dev/null && continue
  if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
    echo "Please install $tool." >&2
    exit 1
  fi
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$tool" >/dev/null
done
