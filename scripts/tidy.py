"""Runs clang-tidy, on all cores, on each file that the build in the given folder compiles."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def is_clean(build: str, source: str) -> bool:
    config = Path(__file__).parents[1] / ".clang-tidy"
    command = ["clang-tidy", "--quiet", f"--config-file={config}", "--extra-arg=-w", "-p", build, source]
    run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode != 0:
        print(run.stdout, run.stderr, flush=True)
    return run.returncode == 0


def main(build: str) -> int:
    sources = sorted(
        {entry["file"] for entry in json.loads(Path(build, "compile_commands.json").read_text())}
    )
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = sum(pool.map(lambda source: is_clean(build, source), sources))
    print(f"clang-tidy: {clean} of {len(sources)} translation units are clean")
    return 0 if 0 < clean == len(sources) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
