"""Going on with a job that has ended, and removing one. They run in the server's thread."""

from dataclasses import replace

from hybrid.base.errors import InputError
from hybrid.service.jobs.job import ANSWERS, Job, jobs_in
from hybrid.service.jobs.records import Record
from hybrid.service.spool.intake import Layout
from recovery import system

# The file that says that a job's end is in the spool's log. The server looks no more at a job that has it.
LOGGED = "logged"


def has_answer(job: Job) -> bool:
    return (job.outcome() or {}).get("status") in ANSWERS


def resume(job: Job, limits: Record) -> None:
    """Queue it again, unless it is queued. Limits count from now, and those not given are lifted."""
    if has_answer(job):
        raise InputError(f"the job {job.name} has its answer, so there is nothing to resume")
    if not job.has_ended():
        return
    ticket, progress = job.ticket(), job.progress()
    spent = {
        "time_limit": sum(progress.get("seconds", {}).values()),
        "iteration_limit": progress.get("iterations", 0),
    }
    totals = {
        name: limits[name] + amount if isinstance(limits.get(name), int | float) else None
        for name, amount in spent.items()
    }
    job.write_ticket(
        replace(ticket, options=ticket.options | totals, memory_limit=limits.get("memory_limit"))
    )
    (job.folder / LOGGED).unlink(missing_ok=True)
    job.reopen()
    system.sync_path(job.folder)


def remove(layout: Layout, job: Job, discarded: Job) -> None:
    """Rename the job and its run, for the caller to delete. That needs no room on a full disk."""
    if not job.has_ended():
        raise InputError(f"the job {job.name} has not ended; cancel it first")
    for other in jobs_in(layout.jobs, lacking=LOGGED):
        if not other.has_ended() and other.ticket().base == job.name:
            raise InputError(f"the job {other.name} is yet to fork {job.name}; wait for it, or cancel it")
    job.folder.rename(discarded.folder)
    if job.run.exists():
        job.run.rename(discarded.run)
    system.sync_path(layout.jobs)
