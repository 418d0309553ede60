"""A task that ends its worker. Workers cannot import test modules, so it lives here."""

import os


def die_once(marker, function, task):
    try:
        os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
    except FileExistsError:
        return function(task)
    os._exit(1)
