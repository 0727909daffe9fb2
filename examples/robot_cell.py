"""A robot cell's loop: look, ask for one step, make it, and look again.

    python examples/robot_cell.py
    python examples/robot_cell.py --url http://127.0.0.1:5001

A file stands in for the camera, and `print` for the robot. See docs/robot-cell.md.
"""

import argparse
import json
import sys
import urllib.error
import urllib.request
from pathlib import Path

import tapdist

# What the planner must still know about a box once it is on the pallet.
KEPT = ("id", "weight", "stackable", "max_load", "stop")


def ask_python(view):
    """The next step, or None if no place is found for a box in reach."""
    step = tapdist.next_step(view)
    if step is None:
        return None
    return {
        "box": step.box,
        "size": [float(side) for side in step.size],
        "position": [float(value) for value in step.position],
        "container": step.container,
        "copy": step.copy,
    }


def ask_server(url, view):
    """The same, from `mlflow models serve`."""
    body = json.dumps({"inputs": view, "params": {"next_step": True}}).encode()
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{url.rstrip('/')}/invocations", body, headers)
    try:
        with urllib.request.urlopen(request, timeout=120) as response:
            [answer] = json.load(response)["predictions"]
    except urllib.error.HTTPError as error:
        raise SystemExit(f"The server answered {error.code}: {error.read().decode()}") from None
    except OSError as error:
        raise SystemExit(f"No answer from {url}: {error}") from None
    for warning in answer.get("warnings", []):
        print(warning, file=sys.stderr)
    steps = answer["steps"]
    return {"copy": 0, **steps[0]} if steps else None  # a copy of 0 is left out


def run_cell(stream, ask):
    """Yield each step as it is made."""
    waiting, placed = list(stream["boxes"]), list(stream.get("placed", []))
    in_sight = stream["arrival"].get("preview") or stream["arrival"].get("reach", 1)
    while waiting:
        step = ask({**stream, "boxes": waiting[:in_sight], "placed": placed})
        if step is None:
            return
        yield step
        box = next(box for box in waiting if str(box["id"]) == step["box"])
        waiting.remove(box)
        # A new copy means that the pallet before it is full and has gone.
        placed = [
            old
            for old in placed
            if old.get("container", 0) != step["container"] or old.get("copy", 0) == step["copy"]
        ]
        where = {key: step[key] for key in ("size", "position", "container", "copy")}
        placed.append({key: box[key] for key in KEPT if key in box} | where)


def main():
    parser = argparse.ArgumentParser(description="Pack a conveyor's boxes one step at a time.")
    example = Path(__file__).with_name("conveyor.json")
    parser.add_argument("stream", nargs="?", type=Path, default=example, help="a JSON instance")
    parser.add_argument("--url", help="of a model server (default: plan in this process)")
    args = parser.parse_args()

    stream = json.loads(args.stream.read_text(encoding="utf-8"))
    if stream.get("arrival") is None:
        parser.error(f"{args.stream} has no arrival, so it is not a conveyor")
    ask = (lambda view: ask_server(args.url, view)) if args.url else ask_python
    packed = 0
    for step in run_cell(stream, ask):
        size = " x ".join(f"{side:g}" for side in step["size"])
        position = ", ".join(f"{value:g}" for value in step["position"])
        print(f"pallet {step['copy'] + 1}: {step['box']} as {size} at ({position})")
        packed += 1
    print(f"Packed {packed} of {len(stream['boxes'])} boxes.")


if __name__ == "__main__":
    main()
