"""What the benchmarks share. Run them with `make bench`."""

import time
import tracemalloc


def seconds(*jobs, repeats=5):
    """The best time of each job. They take turns, so that a busy moment slows them alike."""
    times = [[] for _ in jobs]
    for _ in range(repeats):
        for job, record in zip(jobs, times):
            start = time.perf_counter()
            job()
            record.append(time.perf_counter() - start)
    return [min(record) for record in times]


def megabytes(job):
    """The most memory that the job holds at once, arrays included."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
