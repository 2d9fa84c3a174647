import sys
import warnings

from threadpoolctl import threadpool_limits

from mcsim.engine.storage.manifest import environment
from scripts.benchmarks import breaks, engine, equation, single_calls, systems, unit_roots
from scripts.benchmarks.harness import ROUNDS, measure

workloads = {
    each.__name__: each
    for module in (equation, unit_roots, breaks, systems, single_calls, engine)
    for each in module.WORKLOADS
}
if unknown := set(sys.argv[1:]) - set(workloads):
    sys.exit(f"There is no workload {unknown.pop()!r}. Choose from {', '.join(workloads)}.")
print(", ".join(f"{name} {value}" for name, value in environment().items()))
print(f"Medians of {ROUNDS} rounds. Every peer has one core.")
warnings.simplefilter("ignore")
with threadpool_limits(1):
    for name in sys.argv[1:] or workloads:
        print(f"\n{measure(workloads[name]())}", flush=True)
