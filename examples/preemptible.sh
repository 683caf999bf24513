#!/bin/bash
#SBATCH --requeue --signal=B:USR1@300 --open-mode=append
#
# Runs the commands of a job file under Slurm, and queues the job again whenever it is stopped:
#
#     sbatch --cpus-per-task=8 --time=04:00:00 preemptible.sh job.sh [ARGUMENTS]
#
# The job file is run from its top each time. Hybrid returns at once what is already finished.

signals="TERM USR1 USR2 XCPU"

# Ask the job's processes to secure and stop, and wait for that up to $1 seconds.
# The request is repeated, since a process that is just being started can miss it.
stop_job() {
    local deadline=$((SECONDS + $1))
    while [ -n "$!" ] && kill -TERM -- "-$!" 2>/dev/null && ((SECONDS < deadline)); do sleep 0.25; done
}

# scancel sends SIGTERM too. A job that is ending was cancelled, unless it was pre-empted or ran out of time.
is_cancelled() {
    local state
    state=$(squeue --noheader --jobs "$SLURM_JOB_ID" --Format State,Reason,PreemptTime)
    [[ $state =~ ^(COMPLETING|CANCELLED) && ! $state =~ TimeLimit|[0-9] ]]
}

# SIGKILL follows SIGTERM after 30 s by default, so the requeue does not wait that long for a slow securing.
stop_and_requeue() {
    trap '' $signals
    stop_job 20
    is_cancelled || scontrol requeue "$SLURM_JOB_ID"
    stop_job 300
    exit 5
}
trap stop_and_requeue $signals

if [ ! -f "$1" ]; then
    echo "usage: sbatch preemptible.sh JOB_FILE [ARGUMENTS]" >&2
    exit 2
fi

# The job gets a process group of its own. After a signal, its shell waits for the command under way and
# starts no other.
set -m
bash -e -o pipefail -c "trap 'exit 5' $signals"'; source "$0"' "$(realpath -- "$1")" "${@:2}" </dev/null &
set +m
wait $!
code=$?

# A signal may have reached the command alone. It then exits with 5, or dies of it if it has only just begun.
# A sweep also exits with 5 when a scenario is at its limit, and would do so for ever.
if ((code == 5)) || { ((code > 128)) && [[ " $signals " == *" $(kill -l $code 2>/dev/null) "* ]]; }; then
    ((${SLURM_RESTART_COUNT:-0} >= 50)) || stop_and_requeue
fi
exit $code
