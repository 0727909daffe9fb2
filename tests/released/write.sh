#!/usr/bin/env bash
# Writes the files that a release leaves with its users, for test_released.py to open.
#
#     write.sh CHECKOUT FOLDER
#
# CHECKOUT is the released commit after `make setup`. Run it once for each release, and never
# replace an earlier release's folder.
set -euo pipefail
checkout=$(realpath "$1") out=$(realpath -m "$2")
export PATH=$checkout/.venv/bin:$PATH TAPDIST_HOME=/var/tmp/tapdist-release
mkdir "$TAPDIST_HOME"
mkdir -p "$out/models" "$out/plans"
trap 'tapdist cluster down; rm -r "$TAPDIST_HOME"' EXIT
python "$(dirname "$0")/interface.py" >"$out/interface.json"
cd /

small=(conf=smoke actors=0 width=8 decoder_width=8 optimiser=adam piles=4 validation_piles=8 episodes=320)
train() {
    name=$1
    shift
    tapdist train "${small[@]}" "name=$name" "$@"
    tapdist models pull "tap-$name" -o "$out/models/$name"
    # One pile at a time: in a batch, 7f1a8af's rounding could break a tie between equal boxes.
    while read -r pile; do
        echo "$pile" >"$TAPDIST_HOME/pile.jsonl"
        tapdist pack "$TAPDIST_HOME/pile.jsonl" --model "$out/models/$name" -o "$TAPDIST_HOME/plan.jsonl"
        cat "$TAPDIST_HOME/plan.jsonl" >>"$out/plans/$name.jsonl"
    done <"$out/plans/piles.jsonl"
}
tapdist generate conf=smoke --count 6 --seed 1 -o "$out/plans/piles.jsonl"
train tapnet
train ptrnet policy=ptrnet
train lookahead policy=lookahead placement=learned estimator=gae optimiser=soap
train greedy policy=greedy placement=local-pnet
train random policy=random placement=local-global-pnet
# Conveyor models came after 7f1a8af.
belt=(conf=conveyor-stable target_width=6 max_side=3 boxes=20 reach=2)
tapdist train "${belt[@]}" actors=0 width=8 piles=2 validation_piles=4 episodes=16 name=surface
tapdist models pull tap-surface -o "$out/models/surface"
tapdist generate "${belt[@]}" --count 2 --seed 1 -o "$out/plans/streams.jsonl"
tapdist pack "$out/plans/streams.jsonl" --model "$out/models/surface" -o "$out/plans/surface.jsonl"
tapdist sweep "${small[@]}" name=swept trials=2 space.learning_rate=log:1e-3..1e-2

cp "$checkout"/examples/{order.csv,replanning.json} "$out/plans"
tapdist pack "$out/plans/order.csv" --container euro-pallet:900 --upright -o "$out/plans/order.plan.json"
tapdist pack "$out/plans/replanning.json" -o "$out/plans/replanning.plan.json"
tapdist pack "$out/plans/order.csv" --container 20ft --model random -o "$out/plans/20ft.plan.json"
tapdist pack "$out/plans/order.csv" --container euro-pallet --model random -o "$out/plans/tall.plan.json"

tapdist cluster down
find "$TAPDIST_HOME" -name '*.png' -delete
tar -C "$TAPDIST_HOME" --owner=0 --group=0 -cJf "$out/home.tar.xz" mlflow runs sweeps
