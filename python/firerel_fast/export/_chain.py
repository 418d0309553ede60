"""The split chain as Matrix Market, as SciPy's .npz, and as Storm's DRN."""

import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from firerel_fast._chains._split import SplitModel
from firerel_fast._support._arguments import checked_path
from firerel_fast._support._atomic_write import write_bytes
from firerel_fast._support._checks import check_choice, shown
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError

CHAIN_SUFFIXES = (".mtx", ".npz", ".drn")
_FORMAT = 1
_MARK = f"firerel chain, format {_FORMAT}"


def vectors_path(path: str) -> str:
    """Matrix Market holds one matrix a file, so the vectors go beside it."""
    return str(Path(path).with_suffix(".vectors.mtx"))


def _market(array: Any, comment: str) -> bytes:
    from scipy.io import mmwrite

    buffer = io.BytesIO()
    mmwrite(buffer, array, comment=f" {_MARK}: {comment}", precision=17, symmetry="general")
    return buffer.getvalue()


def _npz(split: SplitModel) -> bytes:
    from scipy.sparse import save_npz

    buffer, whole = io.BytesIO(), io.BytesIO()
    save_npz(buffer, split.matrix(), compressed=False)
    buffer.seek(0)
    vectors: dict[str, Any] = {"initial": split.initial, "failed": split.failed, "state": split.state}
    np.savez_compressed(whole, **np.load(buffer), **vectors, firerel_format=_FORMAT)
    return whole.getvalue()


def _drn(split: SplitModel) -> Iterator[str]:
    matrix = split.matrix()
    yield f"// {_MARK}\n@type: CTMC\n@value_type: double\n@parameters\n\n@reward_models\ninitial\n"
    # Storm knows only the labels that some state has, so one that cannot be reached may have to bear it.
    count = split.equations + (not split.failed.any())
    yield f"@nr_states\n{count}\n@nr_choices\n{count}\n@model\n"
    for cell, (start, failed) in enumerate(zip(split.initial.tolist(), split.failed, strict=True)):
        row = slice(*matrix.indptr[cell : cell + 2])
        pairs = zip(matrix.indices[row].tolist(), matrix.data[row].tolist(), strict=True)
        # Storm wants a transition from every state, and a loop changes no probability.
        rates = {target: rate for target, rate in pairs if target != cell} or {cell: 1.0}
        labels = " init" * (start > 0) + " failed" * bool(failed)
        yield f"state {cell} !{sum(rates.values())!r} [{start!r}]{labels}\n"
        yield "\taction 0 [0]\n" + "".join(f"\t\t{target} : {rate!r}\n" for target, rate in rates.items())
    if count > split.equations:
        yield f"state {count - 1} !1.0 [0.0] failed\n\taction 0 [0]\n\t\t{count - 1} : 1.0\n"


def save_chain(split: SplitModel, path: str | os.PathLike[str]) -> None:
    """Writes the generator, the initial vector and the failed cells, in the format that the suffix names."""
    if not isinstance(split, SplitModel):
        raise InputError(f"expected a SplitModel, not {shown(split)}")
    path = checked_path(path)
    suffix = check_choice(Path(path).suffix.lower(), CHAIN_SUFFIXES, "suffix")
    if suffix == ".mtx":
        vectors = np.column_stack([split.initial, split.failed])
        matrix = _market(split.matrix(), "the rate from the row's cell to the column's")
        write_bytes(vectors_path(path), _market(vectors, "the probability at time 0; 1 in a failed cell"))
        write_bytes(path, matrix)
    else:
        write_bytes(path, _npz(split) if suffix == ".npz" else "".join(_drn(split)).encode())
    if suffix == ".drn" and (starts := np.count_nonzero(split.initial)) > 1:
        cause = f"the chain may start in {starts:,} states, and a DRN file holds no starting distribution"
        warn_all([f"{cause}; weight Storm's results by the state reward 'initial'"])
