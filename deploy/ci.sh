#!/bin/sh
# A CI job that fills the team's cache: see docs/teams.md. Run it in the checkout; its arguments go to kiln.
#
# gradle.properties names the servers. The CI system provides, as a secret:
#   KILN_REMOTE_HEADERS   authorization=Bearer TOKEN, with a writer's token on the main branch and another elsewhere
# and sets KILN_REMOTE_PUSH=true only on the main branch, since whoever writes to a cache decides what everybody runs.
#
# Have it keep the directory "repository" in KILN_HOME between jobs: that holds the downloads, which no build cache does.
set -eu
export KILN_REMOTE_PUSH="${KILN_REMOTE_PUSH:-false}"

# kiln returns when its uploads have ended, and leaves no process behind.
exec kiln build --no-daemon --continue --console=plain "$@"
