"""A robot cell's loop: look, ask for one step, make it, and look again.

    python examples/robot_cell.py examples/cell.json
    python examples/robot_cell.py examples/cell.json --server http://127.0.0.1:8080

A file stands in for the camera, and `print` for the robot. See docs/robot-cell.md.
"""

import argparse
import json
import os
import sys
import urllib.error
import urllib.request
from functools import partial
from pathlib import Path

import tapdist

# What the planner must still know about a box once it is on the pallet.
KEPT = ("id", "weight", "stackable", "max_load", "stop")


def ask_python(view):
    """The next step, or None if no place is found for a box in reach."""
    answer = tapdist.ask(view)
    if (step := answer.step) is None:
        print(answer.reason, file=sys.stderr)
        return None
    return {
        "box": step.box,
        "size": [float(side) for side in step.size],
        "position": [float(value) for value in step.position],
        "container": step.container,
        "copy": step.copy,
    }


def post(url, body, headers):
    headers = {"Content-Type": "application/json", **headers}
    request = urllib.request.Request(url, json.dumps(body).encode(), headers)
    try:
        with urllib.request.urlopen(request, timeout=120) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        raise SystemExit(f"The server answered {error.code}: {error.read().decode()}") from None
    except OSError as error:
        raise SystemExit(f"No answer from {url}: {error}") from None


def ask_tapdist(url, view):
    """The same, from `tapdist serve`."""
    token = os.environ.get("TAPDIST_TOKEN")
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    answer = post(f"{url.rstrip('/')}/next-step", view, headers)
    for words in filter(None, [*answer.get("warnings", []), answer.get("reason")]):
        print(words, file=sys.stderr)
    return answer["step"]


def ask_server(url, view):
    """The same, from `mlflow models serve`."""
    body = {"inputs": view, "params": {"next_step": True}}
    [answer] = post(f"{url.rstrip('/')}/invocations", body, {})["predictions"]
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
        # A new pallet takes the place of the oldest, which is full and has gone.
        gone = step["copy"] - stream["arrival"].get("open", 1)
        placed = [
            old
            for old in placed
            if old.get("container", 0) != step["container"] or old.get("copy", 0) > gone
        ]
        # A real cell gives the position at which its camera sees the box.
        where = {key: step[key] for key in ("size", "position", "container", "copy")}
        placed.append({key: box[key] for key in KEPT if key in box} | where)


def main():
    parser = argparse.ArgumentParser(description="Pack a conveyor's boxes one step at a time.")
    example = Path(__file__).with_name("conveyor.json")
    parser.add_argument("stream", nargs="?", type=Path, default=example, help="a JSON instance")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--server", metavar="URL", help="of `tapdist serve` (default: plan here)")
    where.add_argument("--url", help="of MLflow's model server")
    args = parser.parse_args()

    stream = json.loads(args.stream.read_text(encoding="utf-8"))
    if stream.get("arrival") is None:
        parser.error(f"{args.stream} has no arrival, so it is not a conveyor")
    ask = ask_python
    if args.server or args.url:
        ask = partial(ask_tapdist, args.server) if args.server else partial(ask_server, args.url)
    packed = 0
    for step in run_cell(stream, ask):
        size = " x ".join(f"{side:g}" for side in step["size"])
        position = ", ".join(f"{value:g}" for value in step["position"])
        print(f"pallet {step['copy'] + 1}: {step['box']} as {size} at ({position})")
        packed += 1
    print(f"Packed {packed} of {len(stream['boxes'])} boxes.")


if __name__ == "__main__":
    main()
