"""Seeded targets, and the few ways in which tests look at a design."""

import warnings
from contextlib import contextmanager

import numpy as np
import skrf
from scipy.stats import unitary_group

import skrf_zim as zim
from support import F0


def symmetric(ports, seed, scale=1.0):
    """Complex, and active unless `scale` is small."""
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(ports, ports)) + 1j * random.normal(size=(ports, ports))
    return scale * (matrix + matrix.T) / (2 * np.sqrt(ports))


def with_singular_values(sigma, seed):
    ports = len(sigma)
    u = unitary_group.rvs(ports, random_state=seed) if ports > 1 else np.exp([[1j * seed]])
    s = (u * sigma) @ u.T
    return (s + s.T) / 2


def lossless(ports, seed):
    return with_singular_values(np.ones(ports), seed)


def passive(ports, seed):
    return with_singular_values(np.random.default_rng(seed).uniform(0, 0.99, ports), seed)


def lossless_on(links, seed):
    """A lossless target whose direct mapping has just these channels."""
    ports = max(map(max, links)) + 1
    random = np.random.default_rng(seed)
    x = np.diag(random.uniform(-1, 1, ports))
    for m, n in links:
        x[m, n] = x[n, m] = random.uniform(0.3, 1) * random.choice([-1, 1])
    return np.eye(ports) - 2 * np.linalg.inv(np.eye(ports) + 1j * x)


def around_f0(half_span, points=41):
    ratio = 1 + half_span * np.linspace(-1, 1, points)
    return skrf.Frequency.from_f(F0 * ratio, unit="Hz")


def error_at_f0(design, target, model="lumped"):
    return np.abs(design.network(design.f0, model=model).s[0] - target).max()


def named(name, /, **options):
    return zim.synthesize(zim.named_target(name), F0, **options)


@contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zim.ZimWarning)
        yield
