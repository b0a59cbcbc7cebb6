"""Runs, in a process of their own, that something happens to."""

import multiprocessing
import os
import resource
import signal
import sys
import threading

from fleet_readiness.dagster_project.cli import main
from fleet_readiness.pipelines.warehouse import open_warehouse

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["tests.mishaps", "fleet_readiness.dagster_project.materialize"])


def started(function, *arguments):
    process = _PROCESSES.Process(target=function, args=arguments)
    process.start()
    return process


def exit_code(process):
    process.join(120)
    return process.exitcode


def run(folder):
    main(["run", str(folder)])


def run_until_killed(folder, moment, delay_seconds=0.0):
    """SIGKILL, that long after the run's nth opening, renaming or removal of a project file."""
    touches = []

    def kill():
        os.kill(os.getpid(), signal.SIGKILL)

    def watch(event, arguments):
        if event in ("open", "os.rename", "os.remove") and str(folder) in str(arguments[0]):
            touches.append(event)
            if len(touches) == moment:
                threading.Timer(delay_seconds, kill).start() if delay_seconds else kill()

    sys.addaudithook(watch)
    try:
        run(folder)
    finally:
        (folder / "moments").write_text(str(len(touches)))


def migrate_until_killed(folder, delay_seconds):
    """SIGKILL, that long after the warehouse is opened to be copied. With None, once it is open."""

    def kill():
        os.kill(os.getpid(), signal.SIGKILL)

    def watch(event, arguments):
        if event == "shutil.copyfile" and delay_seconds is not None:
            threading.Timer(delay_seconds, kill).start() if delay_seconds else kill()

    sys.addaudithook(watch)
    with open_warehouse(folder / ".readiness"):
        kill()


def run_without_room(folder, most_bytes):
    """No file can grow past `most_bytes`, which to a writer is a full disk."""
    sys.stderr = (folder / "errors").open("w", buffering=1)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    run(folder)
