"""Which arm joins what, as index arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from skrf_zim._base.types import Array
from skrf_zim.model.design import Design, arms_of


@dataclass(frozen=True, eq=False)
class Topology:
    """Arms are numbered body by body; `source[a]` is arm a's place in `arms_of(design)`."""

    source: Array
    arm_body: Array
    first_arm: Array  # of each body, and then the number of arms
    gap_arms: Array  # (gaps, 2)
    port_arms: Array

    @classmethod
    def of(cls, design: Design) -> "Topology":
        index = {body.name: number for number, body in enumerate(design.bodies)}
        owner = np.array([index[arm.body] for arm, _ in arms_of(design)])
        source = np.argsort(owner, kind="stable")
        number = np.argsort(source)
        first = np.searchsorted(owner[source], np.arange(len(index) + 1))
        ends = 2 * len(design.gaps)
        return cls(source, owner[source], first, number[:ends].reshape(-1, 2), number[ends:])

    @property
    def bodies(self) -> int:
        return len(self.first_arm) - 1

    @property
    def arms(self) -> int:
        return len(self.arm_body)

    def arms_on(self, body: int) -> slice:
        return slice(self.first_arm[body], self.first_arm[body + 1])

    @cached_property
    def port_bodies(self) -> Array:
        return np.asarray(self.arm_body[self.port_arms])

    @cached_property
    def _summing(self) -> sparse.csr_array:
        return summing_matrix(self.arm_body[np.argsort(self.source)], self.bodies)

    def sum_on_bodies(self, at_gaps: Array, at_ports: Array) -> Array:
        """For each body, the sum of a value over its gaps and ports."""
        return np.asarray(self._summing @ np.concatenate([at_gaps.repeat(2, axis=0), at_ports]))


def summing_matrix(rows: Array, size: int, columns: Array | None = None) -> sparse.csr_array:
    """The matrix that adds item `columns[i]` (or i) of a stack into row `rows[i]`."""
    columns = np.arange(len(rows)) if columns is None else columns
    shape = (size, int(columns.max(initial=-1)) + 1)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
