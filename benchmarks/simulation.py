"""Time the 200-run simulation experiment: ``python benchmarks/simulation.py``.

CPU time is given too, because other work on the machine stretches the clock far more.
"""

import os
import platform
import statistics
import time

from jara_core.simulation.experiment import simulate

REPLICATES, REPEATS = 200, 3


def main() -> None:
    simulate(replicates=1)
    clock, cpu = [], []
    for seed in range(1, REPEATS + 1):
        started = time.perf_counter(), time.process_time()
        simulate(replicates=REPLICATES, seed=seed)
        clock.append(time.perf_counter() - started[0])
        cpu.append(time.process_time() - started[1])
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    print(
        f"{REPLICATES} runs, median of {REPEATS}: {statistics.median(clock):.1f} s by the clock, "
        f"{statistics.median(cpu):.1f} s of CPU (the aim is 10 s or less)"
    )


if __name__ == "__main__":
    main()
