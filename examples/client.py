"""Predicts, and plans as a job. Start `deft serve`, then: python3 examples/client.py [URL [MODEL]]"""

import json
import os
import sys
from urllib.error import HTTPError
from urllib.request import Request, urlopen

URL = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8080"
MODEL = sys.argv[2] if len(sys.argv) > 2 else "bdlo1"
HEADERS = {
    "Content-Type": "application/json",
    "Authorization": "Bearer " + os.environ.get("DEFT_TOKEN", ""),
}


def call(path, body=None):
    data = None if body is None else json.dumps(body).encode()
    try:
        return urlopen(Request(URL + path, data, HEADERS))
    except HTTPError as error:
        sys.exit(json.load(error)["error"]["message"])


pose = json.load(call(f"/v1/models/{MODEL}/pose"))
start = pose["shape"]

# Raise every gripper by 10 cm in half a second.
grippers = []
for grasp in pose["grasps"]:
    x, y, z = start[grasp["vertices"][0]]
    grippers.append({"position": [[x, y, z + 0.002 * frame] for frame in range(51)]})
motion = {"model": MODEL, "start": start, "grippers": grippers}
end = json.load(call("/v1/predict", motion))["predicted"][-1]
print("The last vertex ends at", end[-1])

# Have the planner find its own way to that shape, and follow its progress.
task = {"model": MODEL, "start": start, "goal": {"shape": end, "tolerance": 0.03}}
job = json.load(call("/v1/plan?job=true", task))
for line in call(f"/v1/jobs/{job['id']}/events"):
    if line.startswith(b"data: "):
        job = json.loads(line[6:])
        print(job.get("state"), job.get("progress", {}).get("error", ""))
if "result" not in job:
    sys.exit(job.get("error", {}).get("message", "The job was cancelled."))
print("Success:", job["result"]["success"], "with an error of", job["result"]["error"], "m")
