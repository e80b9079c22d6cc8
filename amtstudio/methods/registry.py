"""Every method, in the order in which they are offered."""

from amtstudio.core.errors import SettingError
from amtstudio.methods.auto import Auto
from amtstudio.methods.base import Method
from amtstudio.methods.drums import Drums
from amtstudio.methods.eigeninstruments import Eigeninstruments
from amtstudio.methods.group_sparse import GroupSparse
from amtstudio.methods.harmonic import Harmonic
from amtstudio.methods.nmf import Nmf
from amtstudio.methods.prior_subspace import PriorSubspace
from amtstudio.methods.sparse_coding import SparseCoding
from amtstudio.methods.templates import Templates

_ALL: tuple[type[Method], ...] = (
    Auto,
    GroupSparse,
    SparseCoding,
    Harmonic,
    PriorSubspace,
    Drums,
    Eigeninstruments,
    Templates,
    Nmf,
)
METHODS = {method.name: method for method in _ALL}


def find_method(name: str) -> type[Method]:
    if name not in METHODS:
        raise SettingError(f"There is no method {name!r}. The methods are: {', '.join(METHODS)}.")
    return METHODS[name]
