#!/bin/bash
#SBATCH --job-name=bench
#SBATCH --array=1-3
#SBATCH --exclusive
#SBATCH --time=01:00:00
#SBATCH --requeue

bench run --suite knapsack --scale quick \
    --shard "$SLURM_ARRAY_TASK_ID/3" --out "runs/shards/$SLURM_ARRAY_TASK_ID"
