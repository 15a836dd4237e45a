#!/bin/sh
# Predicts and plans with curl. Start `deft serve`, then: sh examples/client.sh [URL]
set -eu
url=${1:-http://127.0.0.1:8080}

send() { # METHOD PATH BODY
  curl --silent --show-error --fail-with-body --request "$1" "$url$2" --data "$3" \
    --header 'Content-Type: application/json' --header "Authorization: Bearer ${DEFT_TOKEN:-}"
  echo
}

# Store 18 cm of cable, clamped at one end.
send PUT /v1/models/stub '{
  "branches": [{ "vertices": 4, "length": 0.18 }],
  "grasps": [{ "vertices": [0, 1] }],
  "material": { "linearDensity": 0.05, "EI": 0.001, "GJ": 0.0009, "drag": 8 }
}'
start='[[0, 0, 0], [0.06, 0, 0], [0.12, 0, 0], [0.18, 0, 0]]'

# Raise the gripper by a millimetre a frame.
send POST /v1/predict '{
  "model": "stub",
  "start": '"$start"',
  "grippers": [{ "position": [[0, 0, 0], [0, 0, 0.001], [0, 0, 0.002]] }]
}'

# Bring the free end to a point.
send POST /v1/plan '{
  "model": "stub",
  "start": '"$start"',
  "goal": { "shape": [null, null, null, [0.18, 0.05, 0.05]], "tolerance": 0.02 }
}'
