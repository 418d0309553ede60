"""Runs functions in a child process, for peers that can crash or hang and for peaks of memory."""

import importlib
import os
import pickle
import select
import subprocess
import sys
from pathlib import Path


class ChildError(Exception):
    """The call raised an error, crashed the child or ran out of time."""


class Child:
    """Starts at the first call, and again after a crash. Use it in a `with` block."""

    def __init__(self, *folders):
        """Modules are looked for in the folders, and beside this file."""
        self.folders = [str(folder) for folder in folders]
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process:
            self.process.kill()
            self.process.communicate()
            self.process = None

    def call(self, name, *arguments, limit=600, **options):
        """Calls "module.function", for at most `limit` seconds."""
        if not self.process:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            self.process = subprocess.Popen([sys.executable, __file__, *self.folders], **pipes)
        pickle.dump((name, arguments, options), self.process.stdin)
        self.process.stdin.flush()
        try:
            if not select.select([self.process.stdout], [], [], limit)[0]:
                raise TimeoutError
            worked, value = pickle.load(self.process.stdout)
        except (TimeoutError, EOFError) as end:
            self.__exit__()
            raise ChildError("crashed" if isinstance(end, EOFError) else f"no answer in {limit} s") from None
        if not worked:
            raise ChildError(value)
        return value


def peak_memory():
    """Of this process, in bytes. On Linux `ru_maxrss` would start from the parent's size."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _serve():
    sys.path += sys.argv[1:]
    # What a library prints must not get between the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    while sys.stdin.buffer.peek(1):
        name, arguments, options = pickle.load(sys.stdin.buffer)
        module, _, function = name.rpartition(".")
        try:
            answer = True, getattr(importlib.import_module(module), function)(*arguments, **options)
        except Exception as error:
            answer = False, f"{type(error).__name__}: {error}"
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
