#!/usr/bin/env bash
# Writes the synthetic CSV logs of examples/fleet again, from the two published models.
set -euo pipefail
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
readiness simulate welder.toml --machines 4 --days 66 --sigma 0.8 --spread 0.5 --seed 1 \
    --causes "Electrode wear,Cooling leak,Drive belt,Power cut" --failure-cost 400 --out "$scratch/welders"
readiness simulate harvester.toml --machines 2 --days 66 --sigma 0.8 --spread 0.5 --seed 2 \
    --causes "Hydraulic hose,Saw chain,Feed roller,Sensor" --failure-cost 150 --out "$scratch/harvesters"
for kind in welders harvesters; do
    mkdir -p "fleet/$kind"
    cp "$scratch/$kind"/logs/*.csv "fleet/$kind"
done
